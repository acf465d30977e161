// A job that one fiber makes and another queues. It keeps its maker's runtime, family and float
// mode, so it is counted, paused and computed as if that one had queued it.
#include <algorithm>
#include <mutex>

#include "tryst/sched/diagnosis/profiler.h"
#include "tryst/sched/diagnosis/registry.h"
#include "tryst/sched/jobs/gate.h"
#include "tryst/sched/jobs/job.h"
#include "tryst/sched/workers/scheduler.h"
#include "tryst/sched/workers/worker.h"

namespace tryst::internal {

void Job::bind_to_caller() {
  FiberState& self = current_fiber();
  scheduler_ = &current_scheduler();
  bound_to_ = scheduler_->serial();
  float_mode_ = self.float_mode;
  if (current_view().scheduler == nullptr) {
    family_ = &scheduler_->gate.outside_family();
    return;
  }
  creator_ = self.id;
  if (is_profiled()) rank = static_cast<std::uint64_t>(profiling::path());
  {
    const Locked locked(current_worker().lock);
    family_ = &scheduler_->gate.family_of(self);
    self.made_loose_jobs = true;
  }
  self.duties |= FiberState::kOwesTurn;
  resume_loose_jobs(self);
}

void Job::submit_as_bound() {
  const auto is_its_own = [this](const Scheduler* scheduler) {
    return scheduler == scheduler_ && scheduler->serial() == bound_to_;
  };
  if (is_its_own(current_view().scheduler)) {
    const bool by_family = current_fiber().family.load(std::memory_order_relaxed) == family_;
    return by_family ? current_worker().submit_bound(*this) : scheduler_->gate.hold_one(*this);
  }
  {
    Registry& registry = Registry::get();
    const std::lock_guard locked(registry.mutex);
    if (std::ranges::any_of(registry.schedulers, is_its_own)) {
      // Its end either sees us in transit, or has begun.
      const Scheduler::Transit transit(*scheduler_);
      if (!scheduler_->stopping()) return scheduler_->gate.hold_one(*this);
    }
  }
  cancelled_.store(true, std::memory_order_release);
  submit();
}

// As submit(), for a job of the running fiber's family.
void Worker::submit_bound(Job& job) {
  {
    const Locked locked(lock);
    job.enters(*this);
    jobs.push(job);
    if ((fiber->duties & FiberState::kIsCounted) == 0) jobs.owe_a_first_turn();
  }
  fiber->duties |= FiberState::kOwesTurn;
  if (!needs(kWakeForWork)) return;
  // Down a chain, each link takes the place of the one that is ending, and needs no helper.
  const JobFiber* self = JobFiber::from(*fiber);
  const bool is_ending = self != nullptr && self->is_future && self->job().done.is_set();
  if (!is_ending || jobs.size() > 1 || queue.has_runnable() || !starts_jobs) wake_helper();
}

}  // namespace tryst::internal
