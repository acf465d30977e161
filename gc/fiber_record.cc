#include "tryst/gc/fiber_record.h"

#include <utility>

#include "tryst/sched/cancel.h"
#include "tryst/sched/job.h"
#include "tryst/sched/scheduler.h"

namespace tryst::internal {

[[gnu::noinline]] void FiberRecord::set_name(std::string_view fiber_name) {
  name_ = std::make_unique<std::string>(fiber_name);
  name = name_->c_str();
}

void FiberRecord::start(std::string_view fiber_name, std::size_t stack_size) {
  if (is_daemon) begin_life();
  try {
    if (!fiber_name.empty()) set_name(fiber_name);
    current_scheduler().spawn(*this, stack_size);
  } catch (...) {
    destroy_function();
    end_life();
    release(2);
    throw;
  }
}

bool FiberRecord::kill_unless_done() {
  bool interrupted = false;
  done.unless_set([&] { interrupted = kill(); });
  return interrupted;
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

// A report runs the user's code, which retire() cannot. So a failed fiber gives up its count here,
// and its record is freed by whichever of retire() and destroy() comes second.
TRYST_COLD void FiberRecord::release_failed() noexcept {
  const Shield shield;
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
