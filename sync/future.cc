#include "tryst/sync/future.h"

#include <exception>
#include <stdexcept>

#include "tryst/sched/jobs/family.h"

namespace tryst::internal {

void FutureCore::rethrow() const {
  if (!is_killed(error)) std::rethrow_exception(error);
  attend(WorkerView::kCancel);  // What killed the task may have been meant for the reader too.
  throw Abandoned();
}

void FutureCore::throw_shared() {
  throw std::logic_error(
      "tryst: a future's move-only result can be taken only through its last handle; read it with "
      "get() on an lvalue");
}

void FutureCore::destroy() noexcept {
  if (!done.is_set() && includes_caller()) {
    dropped_by_task_ = true;
    return;
  }
  if (done.is_set()) return delete_self();
  if (std::uncaught_exceptions() > 0) pause_own_loose_jobs();
  cancel_and_wait();
  const CleanUpShield shield;  // If it never started, it still has its captures.
  delete_self();
}

void FutureCore::finish() noexcept {
  if (error) drop_function();  // It may never have started.
  if (!dropped_by_task_) {
    done.set();
    return;
  }
  const CleanUpShield shield;
  if (error && !is_killed(error)) report_error(error);
  delete this;
}

bool FutureOffer::enroll() {
  future_.check_is_ours();
  if (future_.was_made_by(*waiter)) set_wait_kind(WaitKind::kJoin);
  waiter->duties |= FiberState::kAwaitsJob;
  if (SignalOffer::enroll()) return true;
  // One that has started needs no more jobs, or else says so by its own wait. So a chain of readers
  // behind it grows as slowly as a queue.
  if (wait_kind() == WaitKind::kAlone && !future_.is_queued()) set_wait_kind(WaitKind::kQueued);
  return false;
}

}  // namespace tryst::internal
