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

void FutureCore::kill() {
  if (stop_following()) {
    {
      Cancellation cancellation;
      cancel(cancellation);
    }
    follow_next_input();  // There is none.
  }
  cancel_and_hurry();
}

void FutureCore::destroy() noexcept {
  if (!done.is_set() && includes_caller()) {
    dropped_by_task_ = true;
    return;
  }
  if (done.is_set()) return delete_self();
  if (std::uncaught_exceptions() > 0) pause_own_loose_jobs();
  if (!stop_following()) cancel_and_wait();
  const CleanUpShield shield;  // If it never started, it still has its captures.
  delete_self();
}

void FutureCore::finish() noexcept {
  if (error) {
    // It may never have started.
    drop_function();
    drop_inputs();
  }
  if (!dropped_by_task_) {
    become_ready(done, [] {});
    return;
  }
  const CleanUpShield shield;
  if (error && !is_killed(error)) report_error(error);
  delete this;
}

bool FutureOffer::enroll() {
  future_.check_is_ours();
  // One that is no job yet cannot be counted in its reader's place.
  const bool follows = future_.is_following();
  if (future_.was_made_by(*waiter) && !follows) set_wait_kind(WaitKind::kJoin);
  waiter->duties |= FiberState::kAwaitsJob;
  if (SignalOffer::enroll()) return true;
  // One that has started needs no more jobs, or else says so by its own wait. So a chain of readers
  // behind it grows as slowly as a queue.
  const bool needs_job = follows ? bool{future_.waits_alone_} : future_.is_queued();
  if (wait_kind() == WaitKind::kAlone && !needs_job) set_wait_kind(WaitKind::kQueued);
  return false;
}

}  // namespace tryst::internal
