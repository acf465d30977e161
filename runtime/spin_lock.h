#pragma once

#include <atomic>
#include <cstdint>

#include "tryst/runtime/clock.h"
#include "tryst/runtime/platform.h"

namespace tryst::internal {

// Paces a wait for another thread: pauses that double, then the CPU is given up, since that thread
// may have been descheduled.
class Backoff {
 public:
  void pause();

 private:
  unsigned rounds_ = 0;
};

// Counts a collision, and leaves another thread alone with a cache line for `time`. It spins by the
// clock, as a pause instruction takes from 3 to 140 cycles.
void stand_back(Nanos time);

// For critical sections of a few instructions, which never switch fiber.
class SpinLock {
 public:
  TRYST_INLINE void lock() {
    if (!try_lock()) [[unlikely]] {
      lock_contended();
    }
  }

  // For a lock that threads take over and over. After a collision, it leaves the other a long run
  // with the cache line to itself.
  TRYST_INLINE void lock_in_turns() {
    if (!try_lock()) [[unlikely]] {
      lock_after_a_turn();
    }
  }

  TRYST_INLINE bool try_lock() { return !held_.exchange(true, std::memory_order_acquire); }
  TRYST_INLINE void unlock() { held_.store(false, std::memory_order_release); }

 private:
  void lock_contended();
  void lock_after_a_turn();

  std::atomic<bool> held_{false};
};

// How many times this thread has found a SpinLock held, or has stood back.
std::uint64_t collisions_of_this_thread();

// std::lock_guard, without the cost of including <mutex>.
template <class Lock>
class [[nodiscard]] Locked {
 public:
  TRYST_INLINE explicit Locked(Lock& lock) : lock_(lock) { lock.lock(); }
  TRYST_INLINE ~Locked() { lock_.unlock(); }
  Locked(const Locked&) = delete;
  Locked& operator=(const Locked&) = delete;

 private:
  Lock& lock_;
};

}  // namespace tryst::internal
