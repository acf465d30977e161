// A program that is stuck explains itself.
//
//   try {
//     tryst::run([] { tryst::Channel<int>().recv(); });
//   } catch (const tryst::Deadlock& deadlock) {
//     std::cerr << deadlock.what();  // Each fiber, and what it waits on.
//   }
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

#include "tryst/runtime/clock.h"

namespace tryst {

// Thrown by run() when it is certain that nothing can wake the first fiber, once that has been
// killed and has unwound.
class Deadlock : public std::runtime_error {
 public:
  explicit Deadlock(const std::string& fibers)
      : std::runtime_error("tryst: deadlock: nothing can wake the first fiber\n" + fibers) {}
};

namespace internal {

class Scheduler;

// As call_on_fiber(), but it may throw Deadlock.
void run_first_fiber(Scheduler& scheduler, void (*call)(void*), void* argument);

// Whether it is certain that nothing will happen, in any runtime, unless a gate lets a job start.
bool only_held_jobs_could_help(const Scheduler& scheduler);

// A monitor's search for a deadlock, at growing intervals while its workers sleep.
class DeadlockWatch {
 public:
  // Looks if that is due. Returns when to call it again.
  Nanos on_idle(Scheduler& scheduler, Nanos now);

 private:
  std::uint64_t switches_ = 0;
  Nanos interval_ = 0;
  Nanos next_look_ = kForever;
};

}  // namespace internal
}  // namespace tryst
