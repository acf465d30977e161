#pragma once

#include <atomic>
#include <cstdint>

#include "tryst/runtime/clock.h"
#include "tryst/runtime/spin_lock.h"

namespace tryst::internal {

// A lock that costs its owner thread no locked instruction while nobody else wants it.
//
// While it is biased, the owner only raises `inside_`. A visitor revokes the bias: it asks, and the
// owner agrees the next time it locks; if the owner is busy elsewhere, the visitor uses
// process_fence() instead. From then on both use the spin lock, until the owner has locked many
// times with no visit. Each fence makes that take longer.
class BiasedLock {
 public:
  BiasedLock();

  // For the owner.
  TRYST_INLINE void lock() {
    inside_.store(true, std::memory_order_relaxed);
    // With the visitor's process_fence(): either it sees `inside_`, or we see its mode.
    compiler_fence();
    if (mode_.load(std::memory_order_relaxed) != kBiased) [[unlikely]] {
      lock_shared();
    }
  }

  TRYST_INLINE void unlock() {
    if (inside_.load(std::memory_order_relaxed)) [[likely]] {
      inside_.store(false, std::memory_order_release);
    } else {
      spin_.unlock();
    }
  }

  // For the owner, before it stops answering for a while: spares visitors their fence.
  void drop_bias();

  // For any other thread. request() asks the owner to drop the bias; enter() waits up to `patience`
  // for that, and then forces it.
  void request();
  void enter(Nanos patience);
  // The same, but gives up if it has no leave for the fence.
  [[nodiscard]] bool try_enter(Nanos patience);
  void leave() { spin_.unlock(); }

 private:
  enum Mode : std::uint8_t { kBiased, kRequested, kShared };

  void lock_shared();
  bool is_shared_within(Nanos patience);

  std::atomic<bool> inside_{false};
  // Enters and leaves kShared only under `spin_`.
  std::atomic<Mode> mode_{kShared};
  SpinLock spin_;
  const bool can_bias_;
  // Guarded by `spin_`.
  std::uint8_t doublings_ = 0;
  std::uint32_t locks_since_visit_ = 0;
};

}  // namespace tryst::internal
