#include "tryst/sync/runtime.h"

#include "tryst/sched/deadlock.h"
#include "tryst/sched/jobs/job.h"
#include "tryst/sched/workers/exit_watch.h"
#include "tryst/sched/workers/scheduler.h"

namespace tryst {

Runtime::Runtime(Options options)
    : scheduler_(std::make_unique<internal::Scheduler>(std::move(options))) {}

Runtime::~Runtime() {
  // The fiber that is running this could never unwind, so the runtime ends with the process.
  if (internal::is_exiting_process() && internal::current_view().scheduler == scheduler_.get()) {
    [[maybe_unused]] const auto* left_running = scheduler_.release();
  }
}

void Runtime::run_first_fiber(void (*call)(void*), void* argument) {
  internal::run_first_fiber(*scheduler_, call, argument);
}

int Runtime::worker_count() const { return scheduler_->options().workers; }
Stats Runtime::stats() const { return scheduler_->stats(); }

int worker_count() { return internal::current_scheduler().options().workers; }
Stats stats() { return internal::current_scheduler().stats(); }

}  // namespace tryst
