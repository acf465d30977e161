#include "tryst/sched/jobs/fork.h"

#include <utility>

#include "tryst/sched/diagnosis/profiler.h"

namespace tryst::internal {

void ForkJob::fail(std::exception_ptr why) noexcept {
  Cancellation cancellation;
  if (cancellation.cancel(scope_)) first_error_ = std::move(why);
}

void ForkJob::finish() noexcept {
  if (error && !cancelled()) fail(error);
  listen_for_next_part(kind_.shape == ForkKind::kPosted);
  ClaimedOffers claimed;
  done.set(claimed);
  if (Offer* parent = claimed.release()) wake_at_home(*parent->waiter);
}

void Fork::fail() noexcept {
  enter_all_in_tree();  // On another fiber, this fork is shared already.
  job.fail(std::current_exception());
}

// The job is not running, and never will.
std::exception_ptr Fork::end_job() noexcept {
  job.scope_.close();
  std::exception_ptr first = std::move(job.first_error_);
  job.~ForkJob();
  return first;
}

bool Fork::reclaim_slowly(bool answer) noexcept {
  const ProfileClock clock(false);
  if (!confirm_shared(answer)) return true;
  note_step(job.site());
  if (job.queued_ && !job.take_back()) return false;
  end_job();
  return true;
}

bool Fork::reclaim_to_run_slowly() {
  if (!reclaim_slowly(true)) return false;
  attend(WorkerView::kCancel);
  return true;
}

void Fork::await() {
  const ProfileClock clock(false);
  spin_for(job, job.kind_.shape == ForkKind::kPosted);
  try {
    job.done.wait(WaitKind::kJoin);
    if (job.error) throw_killed();  // Any exception will do: abandon() replaces it with the first.
  } catch (...) {
    abandon();
  }
  end_job();
  // The thief has only just run out of work, and may be too late to ask for our next fork.
  WorkerView& worker = current_view();
  if (!worker.needs(WorkerView::kWakeForWork)) worker.attention.fetch_or(WorkerView::kWakeForWork);
}

std::exception_ptr Fork::stop() noexcept {
  if (pop() || !confirm_shared(true)) return nullptr;
  if (job.queued_ && !job.take_back()) {
    job.fail(nullptr);  // What the job throws from now on is not the first failure.
    job.done.wait_shielded();
  }
  return end_job();
}

void Fork::stop_or_throw_first() {
  if (std::exception_ptr first = stop()) std::rethrow_exception(std::move(first));
}

void Fork::discard() noexcept { stop(); }

}  // namespace tryst::internal
