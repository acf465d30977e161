#include "tryst/sched/blocking.h"

#include "tryst/sched/workers/scheduler.h"
#include "tryst/sched/workers/worker_thread.h"

namespace tryst::internal {

BlockedThread::BlockedThread() {
  if (current_view().scheduler == nullptr || current_view().simulation != nullptr) return;
  auto& worker = static_cast<WorkerThread&>(current_worker());
  if (worker.is_blocked.exchange(true)) return;
  worker_ = &worker;
  if (worker.cache != nullptr) worker.cache->flush();
  // Its tasks stay where they are, for thieves: a short call then costs the same in any crowd.
  if (worker.queue.has_runnable() || worker.jobs.size() > 0) worker.lock.drop_bias();
  worker.scheduler->spares.stand_in_for(worker);
}

BlockedThread::~BlockedThread() {
  if (worker_ == nullptr) return;
  worker_->is_blocked.store(false);
  worker_->scheduler->spares.note_return();
}

BlockingCall::BlockingCall() {
  if (current_view().scheduler == nullptr) return;
  pin_.emplace();
  give_jobs_a_turn();
  blocked_.emplace();
}

}  // namespace tryst::internal
