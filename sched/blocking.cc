#include "tryst/sched/blocking.h"

#include "tryst/sched/workers/scheduler.h"
#include "tryst/sched/workers/worker_thread.h"

namespace tryst::internal {

BlockingCall::BlockingCall() {
  if (current_view().scheduler == nullptr || current_view().simulation != nullptr) return;
  worker_ = &static_cast<WorkerThread&>(current_worker());
  ++worker_->blocking_calls;
  if (worker_->cache != nullptr) worker_->cache->flush();
  // Its tasks stay where they are, for thieves: a short call then costs the same in any crowd.
  worker_->give_jobs_a_turn();
  if (worker_->queue.has_runnable() || worker_->jobs.size() > 0) worker_->lock.drop_bias();
  worker_->scheduler->spares.stand_in_for(*worker_);
}

BlockingCall::~BlockingCall() {
  if (worker_ == nullptr) return;
  --worker_->blocking_calls;
  worker_->scheduler->spares.note_return();
}

}  // namespace tryst::internal
