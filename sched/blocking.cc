#include "tryst/sched/blocking.h"

#include "tryst/sched/workers/scheduler.h"
#include "tryst/sched/workers/worker_thread.h"

namespace tryst::internal {

BlockingCall::BlockingCall() {
  if (current_view().scheduler == nullptr || current_view().simulation != nullptr) return;
  worker_ = &static_cast<WorkerThread&>(current_worker());
  ++worker_->blocking_calls;
  if (worker_->cache != nullptr) worker_->cache->flush();
  worker_->release_forks_and_jobs();
  worker_->hand_over_tasks();
  worker_->scheduler->spares.stand_in_for(*worker_);
}

BlockingCall::~BlockingCall() {
  if (worker_ != nullptr) --worker_->blocking_calls;
}

}  // namespace tryst::internal
