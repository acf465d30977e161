// A child of fork(2) has none of its parent's workers. It starts its own (runtime/per_process.h),
// but the parent's fibers stay behind: to run one would do its work twice. Whatever needs one of
// them stops the child, with a message.
#pragma once

#include "tryst/runtime/per_process.h"

namespace tryst::internal {

class FiberState;
class Scheduler;
class Signal;

// These are for a child only, and return if all is well.
void refuse_if_inherited(const Scheduler& scheduler);
void refuse_if_inherited(Signal& done, Scheduler* const& scheduler);
void refuse_if_hopeless(const FiberState& waiter);

// Before queueing or running anything on `scheduler`.
inline void check_not_inherited(const Scheduler& scheduler) {
  if (process_generation != kFirstGeneration) [[unlikely]] {
    refuse_if_inherited(scheduler);
  }
}

// Before waiting for a fiber or job of `scheduler` to be `done`.
inline void check_not_inherited(Signal& done, Scheduler* const& scheduler) {
  if (process_generation != kFirstGeneration) [[unlikely]] {
    refuse_if_inherited(done, scheduler);
  }
}

// Before `waiter`, whose offers are out, gives up its thread or puts it to sleep.
inline void check_wait_after_fork(const FiberState& waiter) {
  if (process_generation != kFirstGeneration) [[unlikely]] {
    refuse_if_hopeless(waiter);
  }
}

}  // namespace tryst::internal
