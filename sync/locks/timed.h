// What the timed forms of the locks share.
#pragma once

#include <chrono>
#include <utility>

#include "tryst/sync/choose.h"
#include "tryst/sync/timeout.h"

namespace tryst::internal {

// Whether `event`, which gives nothing, committed. It wins a tie with `limit`.
template <class E, class Limit>
bool commits_before(E&& event, Limit&& limit) {
  return sync(prefer(std::forward<E>(event).then([] { return true; }),
                     std::forward<Limit>(limit).then([] { return false; })));
}

// The same for an event that gives a lock guard. The lock stays held.
template <class E, class Limit>
bool locks_before(E&& event, Limit&& limit) {
  return commits_before(std::forward<E>(event).then([](auto guard) { guard.release(); }),
                        std::forward<Limit>(limit));
}

// The timed forms of a Lock that has lock_event().
template <class Lock>
class TimedLock {
 public:
  template <class Rep, class Period>
  [[nodiscard]] bool try_lock_for(std::chrono::duration<Rep, Period> delay) {
    return locks_before(static_cast<Lock&>(*this).lock_event(), timeout(delay));
  }

  template <class Clock, class Duration>
  [[nodiscard]] bool try_lock_until(std::chrono::time_point<Clock, Duration> time) {
    return locks_before(static_cast<Lock&>(*this).lock_event(), at(time));
  }
};

}  // namespace tryst::internal
