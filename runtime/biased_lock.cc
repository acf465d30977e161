#include "tryst/runtime/biased_lock.h"

#include "tryst/runtime/process_fence.h"

namespace tryst::internal {
namespace {

// This many spin locks cost about as much as one polite revocation.
constexpr std::uint16_t kLocksBeforeBias = 256;

}  // namespace

BiasedLock::BiasedLock() : can_bias_(process_fence_available()) {}

void BiasedLock::lock_shared() {
  inside_.store(false, std::memory_order_release);
  spin_.lock();
  if (mode_.load(std::memory_order_relaxed) != kShared) {
    mode_.store(kShared, std::memory_order_relaxed);
    locks_since_visit_ = 0;
  } else if (can_bias_ && ++locks_since_visit_ >= kLocksBeforeBias) {
    mode_.store(kBiased, std::memory_order_relaxed);
  }
}

void BiasedLock::drop_bias() {
  const Locked locked(spin_);
  mode_.store(kShared, std::memory_order_relaxed);
  locks_since_visit_ = 0;
}

void BiasedLock::request() {
  Mode expected = kBiased;
  if (mode_.load(std::memory_order_relaxed) != kBiased) return;
  mode_.compare_exchange_strong(expected, kRequested, std::memory_order_relaxed);
}

void BiasedLock::enter(Nanos patience) {
  if (mode_.load(std::memory_order_relaxed) != kShared && patience > 0) {
    request();
    const Nanos deadline = monotonic_now() + patience;
    while (mode_.load(std::memory_order_relaxed) != kShared && monotonic_now() < deadline) {
      cpu_relax();
    }
  }
  stress_point();
  spin_.lock();
  if (mode_.load(std::memory_order_relaxed) != kShared) {
    mode_.store(kShared, std::memory_order_relaxed);
    process_fence();
    // Acquires the owner's last biased unlock().
    for (Backoff backoff; inside_.load(std::memory_order_acquire);) backoff.pause();
  }
  locks_since_visit_ = 0;
}

}  // namespace tryst::internal
