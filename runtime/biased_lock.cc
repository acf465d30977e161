#include "tryst/runtime/biased_lock.h"

#include <algorithm>

#include "tryst/runtime/process_fence.h"

namespace tryst::internal {
namespace {

// This many spin locks cost about as much as one polite revocation.
constexpr std::uint32_t kLocksBeforeBias = 256;
constexpr std::uint8_t kMostDoublings = 12;

}  // namespace

BiasedLock::BiasedLock() : can_bias_(process_fence_available()) {}

void BiasedLock::lock_shared() {
  inside_.store(false, std::memory_order_release);
  spin_.lock();
  if (mode_.load(std::memory_order_relaxed) != kShared) {
    mode_.store(kShared, std::memory_order_relaxed);
    locks_since_visit_ = 0;
    if (doublings_ > 0) --doublings_;
  } else if (can_bias_ && ++locks_since_visit_ >= kLocksBeforeBias << doublings_) {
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

bool BiasedLock::is_shared_within(Nanos patience) {
  if (mode_.load(std::memory_order_relaxed) == kShared) return true;
  request();
  for (const Nanos deadline = monotonic_now() + patience; monotonic_now() < deadline; relax_cpu()) {
    if (mode_.load(std::memory_order_relaxed) == kShared) return true;
  }
  return false;
}

bool BiasedLock::try_enter(Nanos patience) {
  if (!is_shared_within(patience) && !may_spend_process_fence()) return false;
  enter(0);
  return true;
}

void BiasedLock::enter(Nanos patience) {
  if (patience > 0) is_shared_within(patience);
  stress_point();
  spin_.lock();
  if (mode_.load(std::memory_order_relaxed) != kShared) {
    mode_.store(kShared, std::memory_order_relaxed);
    process_fence();
    doublings_ = std::min<std::uint8_t>(doublings_ + 2, kMostDoublings);
    // Acquires the owner's last biased unlock().
    for (Backoff backoff; inside_.load(std::memory_order_acquire);) backoff.pause();
  }
  locks_since_visit_ = 0;
}

}  // namespace tryst::internal
