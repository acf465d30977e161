// How much a program could gain from cores that this machine does not have.
//
//   const tryst::Profile measured = tryst::profile([&] { solve(board); });
//   std::cout << measured << measured.speed_up(64) << '\n';
#pragma once

#include <chrono>
#include <concepts>
#include <functional>
#include <iosfwd>

#include "tryst/sched/cancel.h"
#include "tryst/sched/diagnosis/profiler.h"

namespace tryst {

struct Profile {
  std::chrono::nanoseconds work{};  // The CPU time of all fibers and jobs.
  std::chrono::nanoseconds span{};  // That of the longest chain of dependencies.

  // The most that any number of workers could gain.
  double parallelism() const;

  // An estimate: the span runs alone, and the rest is shared evenly. It knows nothing of memory or
  // of the cost of sharing. Throws std::invalid_argument if `workers` is below 1.
  double speed_up(int workers) const;
};

// A short table.
std::ostream& operator<<(std::ostream& out, const Profile& profile);

// Runs `function` as run() would with one worker, and rethrows what escapes it. Every fork counts
// as parallel, and every message, variable and join as a dependency.
template <std::invocable F>
Profile profile(F&& function) {
  auto body = [&] {
    try {
      static_cast<void>(std::invoke(function));
    } catch (const Killed&) {
    }
  };
  const auto [work, span] = internal::run_profiled(
      [](void* erased) { (*static_cast<decltype(body)*>(erased))(); }, &body);
  return {std::chrono::nanoseconds(work), std::chrono::nanoseconds(span)};
}

}  // namespace tryst
