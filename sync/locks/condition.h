// A condition variable.
//
//   std::unique_lock lock(mutex);
//   not_empty.wait(lock, [&] { return !queue.empty(); });
//
//   tryst::select(not_empty.wait_event(lock), stop.get_event());  // Locked again either way.
#pragma once

#include <chrono>
#include <concepts>
#include <condition_variable>
#include <mutex>
#include <stdexcept>

#include "tryst/sync/locks/condition_queue.h"
#include "tryst/sync/locks/mutex.h"

namespace tryst {

template <class L>
concept Lockable = requires(L& lock) {
  lock.lock();
  lock.unlock();
};

// How a timed wait ended: a std::cv_status, which as a bool is true unless it timed out.
class WaitStatus {
 public:
  explicit WaitStatus(bool notified) : notified_(notified) {}
  operator bool() const { return notified_; }
  operator std::cv_status() const {
    return notified_ ? std::cv_status::no_timeout : std::cv_status::timeout;
  }

 private:
  bool notified_;
};

namespace internal {

template <class Lock>
TRYST_INLINE bool is_held(const Lock& lock) {
  if constexpr (requires { lock.owns_lock(); }) return lock.owns_lock();
  return true;
}

template <class Lock>
TRYST_INLINE void check_held(const Lock& lock) {
  if (!is_held(lock)) throw std::logic_error("tryst: a Condition wait needs its lock held");
}

template <class Lock>
void relock(Lock& lock) noexcept {
  const Shield shield;
  lock.lock();
}

// A wait with no other branch.
class LoneConditionOffer final : public ConditionOffer {
 public:
  static constexpr bool kLocksToEnroll = true;

  LoneConditionOffer(ConditionQueue& queue, Mutex& mutex) : ConditionOffer(queue), mutex_(mutex) {
    claimable_ = true;
  }

  bool try_now() override { return false; }

  TRYST_INLINE bool enroll() override {
    join_line();
    unlock();
    return false;
  }

  // It was killed.
  void withdraw() noexcept override {
    leave_line();
    relock(mutex_);
  }

 private:
  TRYST_INLINE void unlock() noexcept { mutex_.unlock(); }

  Mutex& mutex_;
};

template <class Lock>
class [[nodiscard]] ConditionWait : public EventBase<ConditionWait<Lock>> {
 public:
  using Result = void;

  ConditionWait(ConditionQueue& queue, Lock& lock) : queue_(&queue), lock_(&lock) {}

  template <bool>
  class Op : Contender {
   public:
    explicit Op(ConditionWait& event) : ticket_(*event.queue_), lock_(*event.lock_) {}

    Branches prepare(Sync& sync) {
      check_held(lock_);
      ticket_.take();
      sync.add(*this);
      return Branches::of(ticket_);
    }

    bool won() const { return ticket_.chosen; }
    void finish() {}

   private:
    // Another branch may wait with the same lock.
    void start() noexcept override {
      unlocked_ = is_held(lock_);
      if (unlocked_) lock_.unlock();
    }

    void settle() noexcept override { ticket_.give_back(); }

    void end() noexcept override {
      if (unlocked_) relock(lock_);
    }

    ConditionTicket ticket_;
    Lock& lock_;
    bool unlocked_ = false;
  };

 private:
  ConditionQueue* queue_;
  Lock* lock_;
};

}  // namespace internal

// A wait unlocks once it is in line, and holds the lock again on every way out, a kill included.
// Waiters are woken first in, first out, and only by a notify. It may be destroyed as soon as all
// have been notified.
class Condition {
 public:
  void notify_one() {
    if (queue_.may_have_waiters()) queue_.notify_one();
  }

  void notify_all() {
    if (queue_.may_have_waiters()) queue_.notify_all();
  }

  // The lock is held again before the winner's wrapper runs, whichever branch that is.
  template <Lockable Lock>
  auto wait_event(Lock& lock) {
    return internal::ConditionWait<Lock>(queue_, lock);
  }

  template <Lockable Lock>
  void wait(Lock& lock) {
    sync(wait_event(lock));
  }

  TRYST_INLINE void wait(std::unique_lock<Mutex>& lock) {
    internal::check_held(lock);
    Mutex& mutex = *lock.mutex();
    internal::LoneConditionOffer offer(queue_, mutex);
    internal::sync_offer(offer);
    if (!mutex.try_lock()) internal::relock(mutex);
  }

  template <Lockable Lock, std::predicate Predicate>
  TRYST_INLINE void wait(Lock& lock, Predicate satisfied) {
    while (!satisfied()) wait(lock);
  }

  template <Lockable Lock, class Rep, class Period>
  WaitStatus wait_for(Lock& lock, std::chrono::duration<Rep, Period> delay) {
    return WaitStatus(internal::commits_before(wait_event(lock), timeout(delay)));
  }

  template <Lockable Lock, class Clock, class Duration>
  WaitStatus wait_until(Lock& lock, std::chrono::time_point<Clock, Duration> time) {
    return WaitStatus(internal::commits_before(wait_event(lock), at(time)));
  }

  // These two give the predicate's last value.
  template <Lockable Lock, class Rep, class Period, std::predicate Predicate>
  bool wait_for(Lock& lock, std::chrono::duration<Rep, Period> delay, Predicate satisfied) {
    const std::chrono::nanoseconds deadline(
        internal::later_by(internal::scheduler_now(), internal::to_nanos(delay)));
    return wait_until(lock, std::chrono::steady_clock::time_point(deadline), std::move(satisfied));
  }

  template <Lockable Lock, class Clock, class Duration, std::predicate Predicate>
  bool wait_until(Lock& lock, std::chrono::time_point<Clock, Duration> time, Predicate satisfied) {
    while (!satisfied()) {
      if (!wait_until(lock, time)) return satisfied();
    }
    return true;
  }

 private:
  internal::ConditionQueue queue_;
};

}  // namespace tryst
