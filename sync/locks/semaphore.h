// A counting semaphore.
//
//   tryst::Semaphore slots(4);
//   slots.acquire();
//   download(url);  // At most four at a time.
//   slots.release();
#pragma once

#include <chrono>
#include <cstddef>
#include <limits>
#include <stdexcept>

#include "tryst/sync/base_event.h"
#include "tryst/sync/locks/permits.h"
#include "tryst/sync/locks/timed.h"

namespace tryst {
namespace internal {

struct SemaphoreOffer final : PermitOffer {
  struct Request {
    Permits* permits;
    std::ptrdiff_t count;
  };

  explicit SemaphoreOffer(Request request)
      : PermitOffer(*request.permits, request.count, "a Semaphore") {}
  void result() {}
};

}  // namespace internal

// Waiters are served first in, first out. A negative count throws std::invalid_argument.
class Semaphore {
  using Request = internal::SemaphoreOffer::Request;

 public:
  explicit Semaphore(std::ptrdiff_t count = 0) : permits_(checked(count)) {}

  // Takes all `count` permits at once.
  auto acquire_event(std::ptrdiff_t count = 1) {
    return base_event<internal::SemaphoreOffer>(Request{&permits_, checked(count)});
  }
  void acquire(std::ptrdiff_t count = 1) { sync(acquire_event(count)); }

  // Throws std::overflow_error if that would leave more than max().
  void release(std::ptrdiff_t count = 1) {
    if (!permits_.give(count, 0, max() - checked(count))) {
      throw std::overflow_error("tryst: release() would overflow a Semaphore");
    }
  }

  [[nodiscard]] bool try_acquire(std::ptrdiff_t count = 1) {
    return permits_.try_take(checked(count));
  }

  template <class Rep, class Period>
  [[nodiscard]] bool try_acquire_for(std::chrono::duration<Rep, Period> delay) {
    return internal::commits_before(acquire_event(), timeout(delay));
  }

  template <class Clock, class Duration>
  [[nodiscard]] bool try_acquire_until(std::chrono::time_point<Clock, Duration> time) {
    return internal::commits_before(acquire_event(), at(time));
  }

  // May be out of date as soon as it returns.
  std::ptrdiff_t available() const { return permits_.count(); }
  static constexpr std::ptrdiff_t max() { return std::numeric_limits<std::ptrdiff_t>::max(); }

 private:
  static std::ptrdiff_t checked(std::ptrdiff_t count) {
    if (count < 0) throw std::invalid_argument("tryst: a Semaphore's count cannot be negative");
    return count;
  }

  mutable internal::Permits permits_;
};

}  // namespace tryst
