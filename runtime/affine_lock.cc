#include "tryst/runtime/affine_lock.h"

#include <new>

#include "tryst/runtime/process_fence.h"

namespace tryst::internal {
namespace {

constexpr std::uint8_t kMostStreakBits = 20;

constinit SpinLock unused_passes_lock;
constinit LockPass* unused_passes = nullptr;

}  // namespace

LockPass* LockPass::acquire() {
  if (!process_fence_available()) return nullptr;
  const Locked locked(unused_passes_lock);
  LockPass* const pass = unused_passes;
  if (pass == nullptr) return new (std::nothrow) LockPass;
  unused_passes = pass->next_unused;
  return pass;
}

void LockPass::give_back(LockPass* pass) {
  if (pass == nullptr) return;
  const Locked locked(unused_passes_lock);
  pass->next_unused = unused_passes;
  unused_passes = pass;
}

// Holds `spin_`.
TRYST_COLD void AffineLock::end_favour() {
  const LockPass& favourite = *favourite_.load(std::memory_order_relaxed);
  favourite_.store(nullptr, std::memory_order_relaxed);
  process_fence();
  // Acquires the favourite's last unlock(), which its later stores follow.
  for (Backoff backoff; favourite.holding.load(std::memory_order_acquire) == this;) backoff.pause();
  if (streak_bits_ < kMostStreakBits) ++streak_bits_;
}

}  // namespace tryst::internal
