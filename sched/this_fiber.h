// What the running fiber can do to itself.
//
//   while (!solved()) {
//     take_a_step();
//     tryst::this_fiber::checkpoint();  // Lets a kill in, and other fibers have their turn.
//   }
#pragma once

#include <chrono>
#include <cstdint>

#include "tryst/runtime/clock.h"
#include "tryst/sched/cancel.h"
#include "tryst/sched/fiber/view.h"

namespace tryst {

// Unique in the process, and never 0.
using FiberId = std::uint64_t;

namespace internal {

Context* leave_to_yield();
void sleep_until(Nanos deadline);
void sleep_for(Nanos delay);

}  // namespace internal

namespace this_fiber {

// A safe point that does nothing else.
TRYST_INLINE void checkpoint() { internal::safe_point(); }

// Lets this worker's other ready fibers run first.
TRYST_INLINE void yield() {
  checkpoint();
  internal::FiberState* self = internal::current_view().fiber;
  if (internal::Context* next = internal::leave_to_yield()) {
    internal::switch_context(self->context, *next);
    checkpoint();
  }
}

template <class Rep, class Period>
void sleep_for(std::chrono::duration<Rep, Period> delay) {
  internal::sleep_for(internal::to_nanos(delay));
}

template <class Duration>
void sleep_until(std::chrono::time_point<std::chrono::steady_clock, Duration> time) {
  internal::sleep_until(internal::to_nanos(time.time_since_epoch()));
}

// Kills the calling fiber and unwinds it, even under a Shield. Throws std::logic_error on a plain
// thread.
[[noreturn]] void exit();

// 0 on a plain thread.
inline FiberId id() { return internal::current_fiber().id; }

// From 0 to worker_count() - 1, or -1 on a plain thread. It may change at any safe point.
int worker();

}  // namespace this_fiber
}  // namespace tryst
