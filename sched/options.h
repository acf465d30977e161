// Settings for a runtime.
//
//   tryst::run({.workers = 4, .on_error = [](std::exception_ptr) { std::abort(); }}, work);
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <string>
#include <string_view>
#include <utility>

namespace tryst {

inline constexpr int kMaxWorkers = 4096;
inline constexpr std::size_t kMinStackSize = std::size_t{16} << 10;
inline constexpr std::size_t kMaxStackSize = std::size_t{1} << 30;

// Takes a callable of (std::exception_ptr), or of (std::exception_ptr, std::string_view fiber).
// It may be called on any thread, and on several at once.
class ErrorHandler {
 public:
  ErrorHandler() = default;

  template <std::invocable<std::exception_ptr, std::string_view> F>
    requires(!std::same_as<F, ErrorHandler>)
  ErrorHandler(F handler) : handler_(std::move(handler)) {}

  template <std::invocable<std::exception_ptr> F>
    requires(!std::invocable<F, std::exception_ptr, std::string_view>)
  ErrorHandler(F handler)
      : handler_(
            [handler](std::exception_ptr error, std::string_view) mutable { handler(error); }) {}

  // Writes one line to stderr if there is no callable, or if that throws.
  void operator()(std::exception_ptr error, std::string_view fiber) const noexcept;

 private:
  std::function<void(std::exception_ptr, std::string_view)> handler_;
};

struct Options {
  // 0 means TRYST_WORKERS, else the CPUs that this process may use.
  int workers = 0;
  // For spawned fibers, a crew's too. Only the pages that a fiber touches cost memory.
  std::size_t stack_size = std::size_t{256} << 10;
  // For the first fiber, and for stolen jobs, futures and speculations.
  std::size_t job_stack_size = std::size_t{8} << 20;
  // The most threads that may stand in for workers that are stuck or in blocking().
  int max_spare_threads = 256;
  // Gets the exceptions that nobody can join any more.
  ErrorHandler on_error = {};
  // A promise that no thread outside the library will wake a fiber, so that `run` may throw
  // Deadlock while such threads are alive.
  bool detect_deadlock = false;
  // Binds each worker to one of the CPUs that the process may use, whole cores first.
  bool pin_workers = false;
};

struct Stats {
  std::uint64_t live_fibers = 0;
  std::uint64_t steals = 0;
  std::uint64_t switches = 0;
  std::uint64_t wakeups = 0;        // Of sleeping workers, by others.
  std::uint64_t spare_threads = 0;  // Alive now.
  std::uint64_t fences = 0;         // Calls of membarrier(2), by the whole process.
};

namespace internal {

// Its what(), or words that say it has none.
std::string message_of(const std::exception_ptr& error);

// Fills in `workers`. Both throw std::invalid_argument, naming the cause.
Options validated(Options options);
void check_stack_size(const char* name, std::size_t size);

}  // namespace internal
}  // namespace tryst
