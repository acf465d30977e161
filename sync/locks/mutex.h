// A lock that blocks only the fiber, and may be held across safe points.
//
//   tryst::Mutex mutex;
//   {
//     const std::scoped_lock lock(mutex);
//     balance += amount;
//   }
//   auto lock = tryst::poll(mutex.lock_event());  // An optional std::unique_lock.
#pragma once

#include <atomic>
#include <cstdint>
#include <mutex>

#include "tryst/sync/base_event.h"
#include "tryst/sync/locks/timed.h"

namespace tryst {

class Mutex;

namespace internal {

class MutexOffer : public Offer {
 public:
  explicit MutexOffer(Mutex* mutex) : mutex_(*mutex) {}

  bool try_now() override;
  bool enroll() override;
  void withdraw() noexcept final;
  const char* describe() const override { return "a Mutex"; }
  const void* awaited_object() const final { return &mutex_; }
  std::unique_lock<Mutex> result();

 private:
  friend class tryst::Mutex;

  Mutex& mutex_;
  Nanos due_ = 0;           // From then on, nobody may pass it. 0 until it enrolls.
  bool can_retry_ = false;  // It is a plain lock(), and a wake-up only calls it to try again.
  bool granted_ = false;    // The mutex is held for it. Under the guard.
  bool holds_ = false;      // Its own enroll() took the mutex.
};

}  // namespace internal

// Waiters get it first in, first out, but newcomers may pass them for a millisecond. It has no
// owner, so one fiber may unlock what another locked.
class Mutex : public internal::TimedLock<Mutex> {
 public:
  Mutex() = default;
  Mutex(const Mutex&) = delete;
  Mutex& operator=(const Mutex&) = delete;

  TRYST_INLINE void lock() {
    internal::safe_point();
    const bool taken = take_if_idle();
    if (!taken || due_ != 0) [[unlikely]] {
      lock_contended(taken);
    }
  }

  // Throws std::logic_error if it is not locked.
  TRYST_INLINE void unlock() {
    State seen = kHeld;
    if (!state_.compare_exchange_strong(seen, 0, std::memory_order_release)) [[unlikely]] {
      unlock_contended();
    }
  }

  // Gives a std::unique_lock<Mutex>.
  auto lock_event() { return base_event<internal::MutexOffer>(this); }

  // Fails only if it is held, or due to a waiter.
  [[nodiscard]] TRYST_INLINE bool try_lock() {
    const bool taken = take_if_idle();
    return (taken && due_ == 0) || try_lock_contended(taken);
  }

 private:
  friend class internal::MutexOffer;

  // kGuarded is the queue's spin lock. It shares the word so that the store which frees the mutex
  // is the last touch of it: the next holder may destroy it. kQueued sends an unlock to the queue,
  // and implies kHeld. It is clear while a waiter is called, since that one will see to the queue.
  using State = std::uint32_t;
  static constexpr State kHeld = 1;
  static constexpr State kQueued = 2;
  static constexpr State kGuarded = 4;

  TRYST_INLINE bool take_if_idle() {
    State seen = 0;
    return state_.compare_exchange_strong(seen, kHeld, std::memory_order_acquire);
  }

  void lock_contended(bool taken);
  bool try_lock_contended(bool taken);
  void unlock_contended();
  bool take_by_spinning();
  bool keep_within(internal::Nanos limit);
  internal::MutexOffer* call_next();
  void pass_on();
  bool guard_queue();  // Returns whether it is held.
  void release_queue(bool held);

  std::atomic<State> state_{0};
  // The rest changes under the guard. If it is free and has waiters, one of them is called.
  internal::Relaxed<internal::Nanos> due_;                    // That of the oldest waiter, or 0.
  internal::Relaxed<const internal::WorkerView*> called_to_;  // The worker that it was woken on.
  internal::MutexOffer* called_ = nullptr;                    // Woken, and in no queue.
  OfferQueue<internal::MutexOffer> waiters_;
};

inline std::unique_lock<Mutex> internal::MutexOffer::result() { return {mutex_, std::adopt_lock}; }

}  // namespace tryst
