#include "tryst/sched/jobs/fork.h"

#include <new>
#include <utility>

#include "tryst/sched/workers/worker_thread.h"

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
    job.shielded_ = fiber->level != &fiber->root_level || exceptions->uncaught != 0;
    jobs.push_front(job);
    fork->kind.store(nullptr, std::memory_order_relaxed);
  }
  while (Task* oldest = jobs.pop_front()) {
    auto& job = static_cast<ForkJob&>(*oldest);
    job.older_ = fiber->shared_forks;
    fiber->shared_forks = &job;
    if (!job.queued_) continue;
    job.enters_queue(*this);
    queue.push(job, Lane::kLazy);
  }
  newest_shared_fork = newest;
}

void Worker::answer_requests(std::uint32_t bits) {
  if (needs(bits & (kShare | kWakeForWork))) {
    const Locked locked(lock);
    // Under the lock, so that a thief who relies on the bit has finished.
    if (needs(kShare)) attention.fetch_and(~std::uint32_t{kShare});
    share_forks();
  }
  if (needs(bits & kWakeForWork) && !queue.empty()) wake_helper();
  if (needs(bits & kFlush)) {
    if (cache != nullptr) cache->flush();
    attention.fetch_and(~std::uint32_t{kFlush});
  }
}

void Worker::hold_jobs_of_fiber() {
  if (fiber->jobs_on != this && fiber->jobs_on != nullptr) release_jobs_of_fiber();
  fiber->jobs_on = this;
}

[[gnu::noinline]] void Worker::release_jobs_of_fiber() {
  Worker* holder = std::exchange(fiber->jobs_on, nullptr);
  if (holder == nullptr || holder->queue.size(Lane::kLazy) == 0) return;
  const Visit visit(*holder);
  // Those of other fibers stay lazy, or time slices would turn their searches breadth first.
  holder->queue.release_lazy(
      [this](Task& job) { return static_cast<Job&>(job).creator() == fiber; });
}

// A fiber that is not running has no private forks.
[[gnu::noinline]] void Worker::set_forks_aside() {
  hold_jobs_of_fiber();
  {
    const Locked locked(lock);
    share_forks();
    newest_fork.store(nullptr, std::memory_order_relaxed);
    newest_shared_fork = nullptr;
  }
  if (needs(kWakeForWork) && queue.size(Lane::kLazy) > 1) wake_helper();
}

void ForkJob::finish() noexcept {
  failed_first_ = error && !cancelled();
  if (failed_first_ && inline_branch_.cancel()) wake(inline_branch_.fiber());
  ClaimedOffers claimed;
  done.set(claimed);
  if (Offer* parent = claimed.release()) wake_at_home(*parent->waiter);
}

// Cancels at once all the forks that the running fiber is sure to abandon. One at a time, a deep
// search would never get there: during each wait, idle workers would start the older ones.
void ForkJob::cancel_doomed(Worker& worker) {
  FiberState& fiber = *worker.fiber;
  const CancelLevel* level = deliverable_level(worker);
  if (level == nullptr || level->cancels.load() == 0) return;
  share_own_forks();
  ForkJob* const newest = fiber.shared_forks;
  if (newest == nullptr || newest->cancelled()) return;
  // A kill dooms them all. A failed job or a cancelled scope dooms those that are newer.
  ForkJob* spared = newest;
  const ForkScope* scope = fiber.fork_scope;
  for (ForkJob* job = newest;; job = job->older_) {
    for (; scope != nullptr && scope->newest_outside_ == job; scope = scope->outer_) {
      if (scope->is_at(*level) && scope->cancelled()) spared = job;
    }
    if (job == nullptr || !job->inline_branch_.is_at(*level)) break;
    if (job->inline_branch_.cancelled()) spared = job;
  }
  if (level == &fiber.root_level && fiber.killed.load()) spared = nullptr;
  for (ForkJob* job = newest; job != spared; job = job->older_) job->cancel();
}

ForkScope::ForkScope() : CancelScope(current_fiber()), outer_(fiber().fork_scope) {
  share_own_forks();
  newest_outside_ = fiber().shared_forks;
  fiber().fork_scope = this;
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
    job.pass_inherited_kill_on();
    if (job.error) throw_killed();  // Any exception will do: abandon() replaces it with the job's.
  } catch (...) {
    abandon();
  }
  job.~ForkJob();
  // The thief has only just run out of work, and may be too late to ask for our next fork.
  current_view().attention.fetch_or(Worker::kWakeForWork);
}

std::exception_ptr Fork::stop() noexcept {
  if (reclaim()) return nullptr;
  note_congestion();  // The older forks will probably be abandoned too.
  job.cancel_and_wait();
  job.inline_branch_.close();
  std::exception_ptr first = job.failed_first_ ? std::move(job.error) : nullptr;
  job.~ForkJob();
  return first;
}

void Fork::abandon() {
  ForkJob::cancel_doomed(current_worker());
  if (std::exception_ptr first = stop()) std::rethrow_exception(std::move(first));
  throw;
}

void Fork::discard() noexcept { stop(); }

}  // namespace tryst::internal
