// What every fiber is doing.
//
//   tryst::spawn_daemon([] {
//     for (;;) tryst::sync(tryst::signal_event(SIGQUIT)), tryst::dump_fibers(std::cerr);
//   });
#pragma once

#include <iosfwd>
#include <span>
#include <string>

namespace tryst {

// Lists each fiber of the process that has started: its name and where it was spawned and, if it is
// blocked, what it waits on and its stack. Any thread, at any time; no fiber switches meanwhile.
void dump_fibers(std::ostream& out);

enum class DumpFormat {
  kText,
  kGraphviz,  // Who waits on what, without the stacks.
};

void dump_fibers(std::ostream& out, DumpFormat format);

namespace internal {

class FiberState;
class Scheduler;

// The same for some schedulers, which the caller keeps alive.
std::string describe_fibers(std::span<Scheduler* const> schedulers);

// What the fiber's open wait is for, in words. The caller keeps it in that wait.
std::string describe_wait(const FiberState& fiber);

}  // namespace internal
}  // namespace tryst
