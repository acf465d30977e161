// Measures work and span. Each fiber and job carries the length of the longest path that leads to
// it, in Task::rank. A job or fiber starts with its creator's, and whoever is woken, receives a
// message or reads a variable takes the writer's if that is longer.
//
// In a profiled runtime every fork becomes a job, and no job is taken back.
#pragma once

#include <cstdint>

#include "tryst/runtime/clock.h"
#include "tryst/runtime/platform.h"
#include "tryst/sched/fiber/view.h"

namespace tryst::internal {

TRYST_INLINE bool is_profiled() { return __builtin_expect(current_view().profiler != nullptr, 0); }

// For a fiber that is profiled.
namespace profiling {

// Messages have odd keys, and variables even ones.
inline std::uint64_t key_of_message(std::uint64_t message) { return message << 1 | 1; }
inline std::uint64_t key_of_variable(const void* variable) {
  return reinterpret_cast<std::uintptr_t>(variable) << 2;
}

TRYST_COLD Nanos path() noexcept;
TRYST_COLD void sent(std::uint64_t key, Nanos senders_path) noexcept;
TRYST_COLD void added_to(std::uint64_t key) noexcept;
TRYST_COLD void received(std::uint64_t key, bool for_good) noexcept;
TRYST_COLD void woke(FiberState& waiter) noexcept;
TRYST_COLD void switched(FiberState& from, FiberState& to) noexcept;
// Returns whether it was running.
TRYST_COLD bool set_clock(bool runs) noexcept;

}  // namespace profiling

// The caller has given `variable` a value.
TRYST_INLINE void note_write(const void* variable) {
  if (is_profiled()) profiling::sent(profiling::key_of_variable(variable), profiling::path());
}
// The same for one of several writers, all of which the reader depends on.
TRYST_INLINE void note_part(const void* variable) {
  if (is_profiled()) profiling::added_to(profiling::key_of_variable(variable));
}
// The caller is using its value.
TRYST_INLINE void note_read(const void* variable) {
  if (is_profiled()) profiling::received(profiling::key_of_variable(variable), false);
}

// While it lives, the fiber's time is counted or, for the scheduler's own work, is not.
class [[nodiscard]] ProfileClock {
 public:
  TRYST_INLINE explicit ProfileClock(bool runs)
      : to_restore_(is_profiled() && profiling::set_clock(runs) != runs), runs_(runs) {}
  TRYST_INLINE ~ProfileClock() {
    if (to_restore_) profiling::set_clock(!runs_);
  }
  ProfileClock(const ProfileClock&) = delete;
  ProfileClock& operator=(const ProfileClock&) = delete;

 private:
  const bool to_restore_;
  const bool runs_;
};

struct WorkAndSpan {
  Nanos work;
  Nanos span;
};

// Runs `call(argument)` as the first fiber of a new runtime with one worker.
WorkAndSpan run_profiled(void (*call)(void*), void* argument);

}  // namespace tryst::internal
