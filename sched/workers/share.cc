// Turning private forks into jobs.
#include <new>

#include "tryst/sched/diagnosis/profiler.h"
#include "tryst/sched/jobs/fork.h"
#include "tryst/sched/workers/scheduler.h"
#include "tryst/sched/workers/worker.h"

namespace tryst::internal {

void Worker::share_forks(Worker* helper) {
  Fork* const newest = newest_fork.load(std::memory_order_acquire);
  Fork* first = newest;
  // A thief cannot tell where in a block its owner is.
  if (first != nullptr && &current_view() != this && !first->shared() &&
      first->kind().shape == ForkKind::kBlock) {
    first = first->older;
  }
  List<Task> made;
  for (Fork* fork = first; fork != nullptr && !fork->shared(); fork = fork->older) {
    const ForkKind& kind = fork->kind();
    ForkJob& job = *new (&fork->job) ForkJob(*fork, kind, *fiber);
    if (kind.shape == ForkKind::kGroup) {
      job.queued_ = false;
    } else if (kind.shape != ForkKind::kCall) {
      auto& loop = static_cast<LoopFork&>(*fork);
      loop.shared_from = loop.next.load(std::memory_order_relaxed);
      if (kind.shape == ForkKind::kBlock) {
        loop.shared_from = static_cast<std::uint64_t>(loop.position);
        loop.cut = LoopFork::Cut::kYes;
      }
      job.queued_ = loop.shared_from < loop.end;
    }
    made.push_front(job);
    fork->mark_shared();
  }
  while (Task* oldest = made.pop_front()) {
    auto& job = static_cast<ForkJob&>(*oldest);
    job.queued_ = job.scope_.open(*fiber, *this) && job.queued_;
    if (profiler != nullptr) job.rank = fiber->rank;
    const bool to_post = helper != nullptr && made.empty();
    if (job.queued_ && !(to_post && post(job, *helper))) add_own_job(job);
  }
  newest_shared_fork = newest;
}

void share_own_forks_slowly() {
  Worker& worker = current_worker();
  const Locked locked(worker.lock);
  worker.share_forks();
}

void Worker::answer_requests(std::uint32_t bits) {
  if (needs(bits & (kShare | kWakeForWork))) {
    const Locked locked(lock);
    // Under the lock, so that a thief who relies on the bit has finished.
    if (needs(kShare)) attention.fetch_and(~std::uint32_t{kShare});
    share_forks();
  }
  if (needs(bits & kWakeForWork) && (queue.has_runnable() || jobs.size() > 0)) wake_helper();
  if (needs(bits & kFlush)) {
    if (cache != nullptr) cache->flush();
    attention.fetch_and(~std::uint32_t{kFlush});
  }
}

// A fiber that is not running has no private forks.
[[gnu::noinline]] void Worker::set_forks_aside() {
  fiber->duties |= FiberState::kOwesTurn;
  {
    const Locked locked(lock);
    share_forks();
    newest_fork.store(nullptr, std::memory_order_relaxed);
    newest_shared_fork = nullptr;
  }
  if (needs(kWakeForWork) && jobs.size() > 1) wake_helper();
}

bool Fork::confirm_shared(bool answer) noexcept {
  Worker& worker = current_worker();
  if (answer) worker.answer_requests(Worker::kShare);
  const Locked locked(worker.lock);
  if (!shared()) return false;
  worker.newest_shared_fork = older;
  return true;
}

void attend_at_fork(Site site) {
  const ProfileClock clock(false);
  if (is_profiled()) share_own_forks();
  note_step(site);
  attend(Worker::kAtFork);
}

}  // namespace tryst::internal
