#include "tryst/sched/jobs/job.h"

#include <new>
#include <utility>

#include "tryst/sched/cancel.h"
#include "tryst/sched/workers/scheduler.h"
#include "tryst/sched/workers/worker.h"

namespace tryst::internal {

class JobFiber final : public FiberState {
 public:
  explicit JobFiber(Job& job) : FiberState(Kind::kJob), job_(job) { name = job.name(); }

  void run() noexcept override {
    job_.done.unless_set([this] { job_.runner_ = this; });
    // Job::cancel() sets the flag before it looks for the runner under the same lock.
    if (job_.cancelled()) {
      job_.error = std::make_exception_ptr(Killed());
    } else {
      try {
        job_.run();
      } catch (...) {
        job_.error = std::current_exception();
      }
    }
    end_locals();
    job_.finish();
  }

  Job& job() const { return job_; }

 private:
  Job& job_;
};

FiberState& Job::make_fiber(char*& top, std::uint64_t id) {
  top -= (sizeof(JobFiber) + kCacheLine - 1) / kCacheLine * kCacheLine;
  auto* fiber = new (top) JobFiber(*this);
  if (family_ == kOwnFamily) family_ = id;
  fiber->id = id;
  fiber->family = family_;
  return *fiber;
}

Job* Job::current() {
  FiberState& fiber = current_fiber();
  return fiber.kind == FiberState::Kind::kJob ? &static_cast<JobFiber&>(fiber).job() : nullptr;
}

void Job::inherit_kill() {
  for (const Job* job = current(); job != nullptr;) {
    FiberState* parent = job->mortal_parent();
    if (parent == nullptr) return;
    if (parent->killed.load()) return take_inherited_kill();
    job = parent->kind == FiberState::Kind::kJob ? &static_cast<JobFiber*>(parent)->job() : nullptr;
  }
}

void Job::take_inherited_kill() {
  FiberState& self = current_fiber();
  if (!self.killed.load()) {
    Job* const own = current();
    own->inherited_kill_ = true;
    own->cancel();
  }
  // Somebody else may be halfway through the kill, and the next safe point must not miss it.
  for (Backoff backoff;
       !self.killed.load() || self.root_level.cancels.load() == 0 || self.cancels.load() == 0;)
    backoff.pause();
  current_view().attention.fetch_or(Worker::kCancel);
}

StackPool& Job::stack_pool(Scheduler& scheduler) const {
  return small_stack_ ? scheduler.fiber_stacks() : scheduler.job_stacks();
}

void Job::refuse(std::exception_ptr why) noexcept {
  error = std::move(why);
  finish();
}

void Job::enters_queue(Worker& worker) {
  scheduler_ = worker.scheduler;
  creator_ = worker.fiber;
  queue_.store(&worker, std::memory_order_relaxed);
}

void Job::submit(Lane to) {
  if (current_view().scheduler == nullptr) return current_scheduler().inject(*this);
  Worker& worker = current_worker();
  if (to == Lane::kLazy) worker.hold_jobs_of_fiber();
  worker.push_job(*this, to);
}

bool Job::take_back() {
  // Only a fiber of the same runtime can be sure that the queue still exists.
  Worker* worker = queue_.load(std::memory_order_relaxed);
  if (worker == nullptr || current_view().scheduler != scheduler_) return false;
  stress_point();
  const Visit visit(*worker);
  if (queue_.load(std::memory_order_relaxed) == nullptr) return false;
  worker->queue.remove(*this);
  left_queue();
  return true;
}

void Job::cancel() {
  if (cancelled_.exchange(true)) return;
  FiberState* interrupted = nullptr;
  done.unless_set([&] {
    if (runner_ != nullptr && runner_->kill()) interrupted = runner_;
  });
  if (interrupted != nullptr) wake(*interrupted);
}

void Job::cancel_and_wait() noexcept {
  if (done.is_set() || take_back()) return;
  cancel();
  done.wait_shielded();
}

bool Job::includes_caller() const {
  return family_ != kOwnFamily && family_ == current_fiber().family;
}

void report_error(std::exception_ptr error) noexcept {
  (*current_scheduler().on_error())(std::move(error), fiber_label(current_fiber()));
}

void call_on_fiber(Scheduler& scheduler, const char* name, void (*call)(void*), void* argument) {
  struct Call final : Job {
    using Job::Job;
    void run() override { function(argument); }
    const char* name() const override { return label; }

    void (*function)(void*);
    void* argument;
    const char* label;
  };
  const bool local = current_view().scheduler == &scheduler;
  Call job(local ? current_fiber().family : Job::kOwnFamily);
  job.function = call;
  job.argument = argument;
  job.label = name;
  if (local) {
    // The caller's lazy jobs are queued first, so that this one is the newest and runs next.
    current_worker().release_forks_and_jobs();
    job.submit(Lane::kFresh);
  } else {
    scheduler.inject(job);
  }
  try {
    job.done.wait();
  } catch (const Killed&) {
    job.cancel_and_wait();
    throw;
  }
  if (job.error) std::rethrow_exception(job.error);
}

}  // namespace tryst::internal
