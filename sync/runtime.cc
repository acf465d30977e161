#include "tryst/sync/runtime.h"

#include "tryst/sched/deadlock.h"
#include "tryst/sched/jobs/job.h"
#include "tryst/sched/workers/exit_watch.h"
#include "tryst/sched/workers/scheduler.h"

namespace tryst {

Runtime::Runtime(Options options)
    : first_(scheduler_.get([&] { return new internal::Scheduler(std::move(options)); })) {}

Runtime::~Runtime() {
  internal::Scheduler* scheduler = scheduler_.find();
  // The fiber that is running this could never unwind, so the runtime ends with the process.
  if (internal::is_exiting_process() && internal::current_view().scheduler == scheduler) {
    scheduler->never_ends = true;
    scheduler->spares.detach_ended();
    return;
  }
  delete scheduler;
}

internal::Scheduler& Runtime::scheduler() const {
  return scheduler_.get([this] { return new internal::Scheduler(first_.options()); });
}

void Runtime::run_first_fiber(void (*call)(void*), void* argument) {
  internal::run_first_fiber(scheduler(), call, argument);
}

int Runtime::worker_count() const { return first_.options().workers; }
Stats Runtime::stats() const { return scheduler().stats(); }

int worker_count() { return internal::current_scheduler().options().workers; }
Stats stats() { return internal::current_scheduler().stats(); }

}  // namespace tryst
