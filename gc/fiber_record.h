#pragma once

#include <atomic>
#include <cstddef>
#include <exception>
#include <memory>
#include <source_location>
#include <string>
#include <string_view>

#include "tryst/gc/counted.h"
#include "tryst/gc/spare_counts.h"
#include "tryst/sched/fiber/fiber_state.h"
#include "tryst/sched/fiber/signal.h"
#include "tryst/sched/jobs/scope.h"

namespace tryst {
class ErrorHandler;
}

namespace tryst::internal {

// A spawned fiber, as its handles see it. The scheduler holds one count until the fiber has ended.
class FiberRecord : public Counted, public FiberState {
 public:
  // Queues the fiber, leaving the caller one count. If this throws, discard() the record.
  void start(std::string_view fiber_name, std::size_t stack_size);
  void discard() noexcept;

  // From any thread and at any time.
  void kill_unless_done(Cancellation& cancellation);

  // The fiber that its handles stand for. It may be gone once `done` is set.
  virtual FiberState& runner() { return *this; }

  // Once `done` is set: rethrows what escaped the fiber.
  void joined() {
    if (failure_ != nullptr) [[unlikely]] {
      rethrow_failure();
    }
  }

  Signal done;

 protected:
  explicit FiberRecord(std::source_location spawned_at)
      : Counted(false, 2), FiberState(Kind::kSpawned) {
    origin = spawned_at;
  }
  ~FiberRecord() override = default;

  // The last step of run(), once the function has been destroyed.
  void finish() noexcept;
  void fail(std::exception_ptr error) noexcept;
  // In place of those two and retire(), if it never runs itself. Its runner reports the error.
  void finish_with_runner(std::exception_ptr error) noexcept;
  virtual void destroy_function() noexcept = 0;
  virtual void scan_function(Tracer& tracer) = 0;
  // Called before the fiber can run, and before `done` is set.
  virtual void begin_life() {}
  virtual void end_life() noexcept {}

 private:
  struct Failure {
    std::exception_ptr error;
    std::shared_ptr<const ErrorHandler> on_error;  // The runtime may be gone when it is needed.
    std::atomic<bool> seen{false};
    std::atomic<bool> half_released{false};
  };

  void refuse(std::exception_ptr why) noexcept final;
  void retire() noexcept final;
  void destroy() noexcept final;
  [[noreturn]] void rethrow_failure();
  void start_unusual(std::string_view fiber_name, std::size_t stack_size);
  void release_failed() noexcept;
  void destroy_failed() noexcept;

  bool woke_joiner_ = false;
  std::unique_ptr<std::string> name_;
  std::unique_ptr<Failure> failure_;
};

using FiberRef = Ref<FiberRecord, SpareCounts::WithParked>;

}  // namespace tryst::internal
