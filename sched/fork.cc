#include "tryst/sched/fork.h"

#include <new>
#include <utility>

#include "tryst/sched/worker_thread.h"

namespace tryst::internal {

void Worker::share_forks() {
  Fork* const newest = newest_fork.load(std::memory_order_acquire);
  Fork* first = newest;
  // A thief cannot tell where in a block its owner is.
  if (first != nullptr && &current_view() != this && !first->shared() &&
      first->kind.load(std::memory_order_relaxed)->shape == ForkKind::kBlock) {
    first = first->older;
  }
  List<Task> jobs;
  for (Fork* fork = first; fork != nullptr && !fork->shared(); fork = fork->older) {
    const ForkKind& kind = *fork->kind.load(std::memory_order_relaxed);
    ForkJob& job = *new (&fork->job) ForkJob(*fork, kind, *fiber);
    if (kind.shape != ForkKind::kCall) {
      auto& loop = static_cast<LoopFork&>(*fork);
      loop.shared_from = loop.next.load(std::memory_order_relaxed);
      if (kind.shape == ForkKind::kBlock) {
        loop.shared_from = static_cast<std::uint64_t>(loop.position);
        loop.cut = LoopFork::Cut::kYes;
      }
      job.queued_ = loop.shared_from < loop.end;
    }
    if (job.queued_) {
      job.enters_queue(*this);
      jobs.push_front(job);
    }
    fork->kind.store(nullptr, std::memory_order_relaxed);
  }
  while (Task* oldest = jobs.pop_front()) queue.push(*oldest, Lane::kLazy);
  newest_shared_fork = newest;
}

void ForkJob::finish() noexcept {
  failed_first_ = error && !cancelled();
  if (failed_first_ && inline_branch_.cancel()) wake(inline_branch_.fiber());
  ClaimedOffers claimed;
  done.set(claimed);
  if (Offer* parent = claimed.release()) wake_at_home(*parent->waiter);
}

bool Fork::reclaim_slowly(bool answer) noexcept {
  Worker& worker = current_worker();
  if (answer) worker.answer_requests(Worker::kShare);
  {
    // Waits for a thief that is sharing our forks.
    const Locked locked(worker.lock);
    if (!shared()) return true;
    worker.newest_shared_fork = older;
  }
  if (job.queued_ && !job.take_back()) return false;
  job.~ForkJob();
  return true;
}

void Fork::await() {
  try {
    job.done.wait();
    if (job.error) throw_killed();  // Any exception will do: abandon() replaces it with the job's.
  } catch (...) {
    abandon();
  }
  job.~ForkJob();
}

std::exception_ptr Fork::stop() noexcept {
  if (reclaim()) return nullptr;
  job.cancel_and_wait();
  job.inline_branch_.close();
  std::exception_ptr first = job.failed_first_ ? std::move(job.error) : nullptr;
  job.~ForkJob();
  return first;
}

void Fork::abandon() {
  if (std::exception_ptr first = stop()) std::rethrow_exception(std::move(first));
  throw;
}

void Fork::discard() noexcept { stop(); }

}  // namespace tryst::internal
