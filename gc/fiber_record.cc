#include "tryst/gc/fiber_record.h"

#include <utility>

#include "tryst/sched/cancel.h"
#include "tryst/sched/diagnosis/profiler.h"
#include "tryst/sched/jobs/job.h"
#include "tryst/sched/workers/scheduler.h"
#include "tryst/sched/workers/worker.h"

namespace tryst::internal {

void FiberRecord::start(std::string_view fiber_name, std::size_t stack_size) {
  WorkerView& here = current_view();
  if (is_daemon || !fiber_name.empty() || stack_size != 0 || here.scheduler == nullptr ||
      here.profiler != nullptr) {
    return start_unusual(fiber_name, stack_size);
  }
  static_cast<Worker&>(here).spawn(*this);
}

[[gnu::noinline]] void FiberRecord::start_unusual(std::string_view fiber_name,
                                                  std::size_t stack_size) {
  begin_life();
  if (is_profiled()) rank = static_cast<std::uint64_t>(profiling::path());
  if (!fiber_name.empty()) {
    name_ = std::make_unique<std::string>(fiber_name);
    name = name_->c_str();
  }
  current_scheduler().spawn(*this, stack_size);
}

void FiberRecord::discard() noexcept {
  destroy_function();
  end_life();
  release(2);
}

void FiberRecord::kill_unless_done(Cancellation& cancellation) {
  done.unless_set([&] { cancellation.kill(runner()); });
}

void FiberRecord::fail(std::exception_ptr error) noexcept {
  failure_.reset(new (std::nothrow) Failure{error, scheduler->on_error()});
  if (failure_ == nullptr) report_error(std::move(error));
}

void FiberRecord::finish() noexcept {
  end_locals();
  if (is_daemon) end_life();
  woke_joiner_ = done.set();
  if (failure_ != nullptr) release_failed();
}

void FiberRecord::finish_with_runner(std::exception_ptr error) noexcept {
  if (error) {
    failure_.reset(new (std::nothrow) Failure{
        .error = std::move(error), .on_error = {}, .seen = true, .half_released = true});
  }
  done.set();
  const CleanUpShield shield;
  release();
}

// A report runs the user's code, which retire() cannot. So a failed fiber gives up its count here,
// and its record is freed by whichever of retire() and destroy() comes second.
TRYST_COLD void FiberRecord::release_failed() noexcept {
  const CleanUpShield shield;
  release();
}

void FiberRecord::refuse(std::exception_ptr why) noexcept {
  destroy_function();
  fail(std::move(why));
  finish();
}

void FiberRecord::retire() noexcept {
  // A joiner that was woken runs next on this worker.
  if (failure_ == nullptr) return woke_joiner_ ? SpareCounts::park(*this) : release();
  if (failure_->half_released.exchange(true)) delete this;
}

void FiberRecord::destroy() noexcept {
  if (failure_ != nullptr) return destroy_failed();
  delete this;
}

TRYST_COLD void FiberRecord::destroy_failed() noexcept {
  if (!failure_->seen.load()) (*failure_->on_error)(failure_->error, fiber_label(*this));
  failure_->error = nullptr;
  failure_->on_error = nullptr;
  if (failure_->half_released.exchange(true)) delete this;
}

void FiberRecord::rethrow_failure() {
  failure_->seen.store(true);
  std::rethrow_exception(failure_->error);
}

}  // namespace tryst::internal
