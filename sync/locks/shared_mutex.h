// A lock for many readers or one writer.
//
//   int Table::find(int key) {
//     const std::shared_lock lock(mutex_);
//     return rows_.at(key);
//   }
#pragma once

#include <chrono>
#include <cstddef>
#include <limits>
#include <mutex>
#include <shared_mutex>
#include <stdexcept>

#include "tryst/sync/base_event.h"
#include "tryst/sync/locks/permits.h"
#include "tryst/sync/locks/timed.h"

namespace tryst {

// Readers and writers share one queue, first in, first out, so neither side starves. A reader that
// locks it again may therefore wait for a writer, which waits for that reader.
class SharedMutex : public internal::TimedLock<SharedMutex> {
  // A reader takes one permit, and a writer all.
  static constexpr std::ptrdiff_t kAll = std::numeric_limits<std::ptrdiff_t>::max();

  template <class Guard, std::ptrdiff_t kPermits>
  struct LockOffer final : internal::PermitOffer {
    explicit LockOffer(SharedMutex* of)
        : PermitOffer(of->permits_, kPermits,
                      kPermits == kAll ? "a SharedMutex, to write" : "a SharedMutex, to read"),
          mutex(*of) {}
    Guard result() { return Guard(mutex, std::adopt_lock); }

    SharedMutex& mutex;
  };

  using Write = LockOffer<std::unique_lock<SharedMutex>, kAll>;
  using Read = LockOffer<std::shared_lock<SharedMutex>, 1>;

 public:
  // They give a std::unique_lock and a std::shared_lock.
  auto lock_event() { return base_event<Write>(this); }
  auto lock_shared_event() { return base_event<Read>(this); }

  void lock() { sync(lock_event()).release(); }
  void lock_shared() { sync(lock_shared_event()).release(); }
  [[nodiscard]] bool try_lock() { return permits_.try_take(kAll); }
  [[nodiscard]] bool try_lock_shared() { return permits_.try_take(1); }

  // Both throw std::logic_error unless it is held in that way.
  void unlock() {
    if (!permits_.give(kAll, 0, 0)) {
      throw std::logic_error("tryst: unlock() of a SharedMutex that no writer holds");
    }
  }

  void unlock_shared() {
    if (!permits_.give(1, 1, kAll - 1)) {
      throw std::logic_error("tryst: unlock_shared() of a SharedMutex that no reader holds");
    }
  }

  template <class Rep, class Period>
  [[nodiscard]] bool try_lock_shared_for(std::chrono::duration<Rep, Period> delay) {
    return internal::locks_before(lock_shared_event(), timeout(delay));
  }

  template <class Clock, class Duration>
  [[nodiscard]] bool try_lock_shared_until(std::chrono::time_point<Clock, Duration> time) {
    return internal::locks_before(lock_shared_event(), at(time));
  }

 private:
  internal::Permits permits_{kAll};
};

}  // namespace tryst
