// Queueing a job, and taking it back.
#include "tryst/sched/cancel.h"
#include "tryst/sched/diagnosis/profiler.h"
#include "tryst/sched/fiber/forked_child.h"
#include "tryst/sched/jobs/gate.h"
#include "tryst/sched/jobs/job.h"
#include "tryst/sched/workers/scheduler.h"
#include "tryst/sched/workers/worker_thread.h"

namespace tryst::internal {

// These two hold the lock.
void Worker::adopt_job(Job& job) {
  job.scheduler_ = scheduler;
  job.creator_ = fiber->id;
  job.float_mode_ = fiber->float_mode;
  job.family_ = &gate->family_of(*fiber);
}

void Worker::add_own_job(Job& job) {
  adopt_job(job);
  job.enters(*this);
  jobs.push(job);
}

void Worker::submit(Job& job) {
  if (profiler != nullptr) [[unlikely]] {
    job.rank = static_cast<std::uint64_t>(profiling::path());
  }
  FiberState& self = *fiber;
  const JobFiber* own_job = JobFiber::from(self);
  lock.lock();
  if (job.needs_gate()) {
    add_own_job(job);
    // A fiber that goes on computing gets company. A job does not, or a recursion would spread.
    if (job.start_ == Job::Start::kEager && (self.duties & FiberState::kIsCounted) == 0) {
      jobs.owe_a_first_turn();
    }
    self.duties |= FiberState::kOwesTurn;
    self.made_loose_jobs = true;
  } else {
    job.scheduler_ = scheduler;
    job.float_mode_ = self.float_mode;
    if (job.start_ == Job::Start::kInPlace) {
      job.family_ = &gate->family_of(self);
      job.site_ = own_job != nullptr ? own_job->site : nullptr;
    }
    job.enters(*this);
    queue.push(job, Lane::kFresh);
  }
  lock.unlock();
  resume_loose_jobs(self);
  if (needs(kWakeForWork)) [[unlikely]] {
    wake_helper();
  }
}

[[gnu::flatten]] void Job::submit() {
  if (current_view().scheduler != nullptr) return current_worker().submit(*this);
  scheduler_ = &current_scheduler();
  float_mode_ = plain_thread_state().float_mode;
  if (!needs_gate()) return scheduler_->inject(*this);
  Gate& gate = scheduler_->gate;
  family_ = &gate.outside_family();
  gate.hold_one(*this);
}

// The caller keeps the job's runtime alive.
bool Job::unqueue() {
  for (;;) {
    const Place place = place_.load(std::memory_order_acquire);
    if (place == kNowhere) return false;
    stress_point();
    if ((place & kHeld) != 0) {
      Family& family = *reinterpret_cast<Family*>(place - kHeld);
      if (family.gate.remove(*this, family)) return true;
      continue;
    }
    if ((place & kPosted) != 0) {
      if (!reinterpret_cast<Worker*>(place - kPosted)->mailbox.take_back(*this)) return false;
      left_queue();
      return true;
    }
    Worker& worker = *reinterpret_cast<Worker*>(place);
    const Visit visit(worker);
    if (place_.load(std::memory_order_relaxed) != place) continue;
    if (lane == Lane::kJobs) {
      worker.jobs.remove(*this);
    } else {
      worker.queue.remove(*this);
      left_queue();
    }
    return true;
  }
}

// A runtime outlives each job that is queued or running, and we keep this one from ending.
TRYST_COLD bool Job::unqueue_from_outside(bool and_hurry) {
  bool taken = false;
  done.unless_set([&] {
    if (!is_queued()) return;
    check_not_inherited(*scheduler_);
    const Scheduler::Transit transit(*scheduler_);
    taken = unqueue();
    if (taken && and_hurry) scheduler_->inject(*this);
  });
  return taken;
}

// A creator usually finds its job where it left it.
[[gnu::flatten]] bool Job::take_back() {
  if (is_profiled()) return false;
  const auto here = reinterpret_cast<Place>(&current_view());
  if (place_.load(std::memory_order_relaxed) == here) [[likely]] {
    Worker& worker = *reinterpret_cast<Worker*>(here);
    const Locked locked(worker.lock);
    if (place_.load(std::memory_order_relaxed) == here && lane == Lane::kJobs) [[likely]] {
      worker.jobs.remove(*this);
      return true;
    }
  }
  return take_back_from_anywhere();
}

[[gnu::noinline]] bool Job::take_back_from_anywhere() {
  if (!is_queued()) return false;
  return current_view().scheduler == scheduler_ ? unqueue() : unqueue_from_outside(false);
}

// It still gets a fiber, so that the destructors of its captures do not run in the killer.
void Job::cancel_and_hurry() {
  {
    Cancellation cancellation;
    cancel(cancellation);
  }
  if (!is_queued()) return;
  if (current_view().scheduler != scheduler_) {
    unqueue_from_outside(true);
  } else if (unqueue()) {
    current_worker().push_fresh(*this);
  }
}

void Worker::keep_jobs(List<Task>& haul) {
  const Locked locked(lock);
  while (auto* job = static_cast<Job*>(haul.pop_front())) {
    job->enters(*this);
    jobs.push(*job);
  }
}

void Worker::push_fresh(Job& job) {
  {
    const Locked locked(lock);
    queue.push(job, Lane::kFresh);
  }
  if (needs(kWakeForWork)) wake_helper();
}

void call_on_fiber(Scheduler& scheduler, const char* name, void (*call)(void*), void* argument,
                   MayHost may_host) {
  struct Call final : Job {
    using Job::Job;
    void run() override { function(argument); }
    const char* name() const override { return label; }

    void (*function)(void*);
    void* argument;
    const char* label;
  };
  const bool local = current_view().scheduler == &scheduler;
  Call job(local ? current_fiber().root : Job::kOwnRoot,
           local ? Job::Start::kInPlace : Job::Start::kAsFiber);
  job.function = call;
  job.argument = argument;
  job.label = name;
  job.float_mode_ = current_fiber().float_mode;
  JobScope scope(job);
  scope.open_or_cancel();
  if (local) {
    job.submit();
  } else if (may_host == MayHost::kNo || !run_as_guest(scheduler, job)) {
    scheduler.inject(job);
  }
  try {
    job.done.wait(local ? WaitKind::kStandIn : WaitKind::kAlone);
    if (job.cancelled()) throw_killed();
  } catch (const Killed&) {
    job.cancel_and_wait();
    scope.close();
    throw;
  }
  scope.close();
  if (job.error) std::rethrow_exception(job.error);
}

}  // namespace tryst::internal
