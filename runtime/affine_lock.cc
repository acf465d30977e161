#include "tryst/runtime/affine_lock.h"

#include <new>

#include "tryst/runtime/per_process.h"
#include "tryst/runtime/process_fence.h"

namespace tryst::internal {
namespace {

constexpr std::uint8_t kMostStreakBits = 20;

struct UnusedPasses {
  SpinLock lock;
  LockPass* first = nullptr;
};

constinit PerProcess<UnusedPasses> unused_passes;

}  // namespace

LockPass* LockPass::acquire() {
  if (!process_fence_available()) return nullptr;
  UnusedPasses& unused = unused_passes.get();
  const Locked locked(unused.lock);
  LockPass* const pass = unused.first;
  if (pass == nullptr) return new (std::nothrow) LockPass;
  unused.first = pass->next_unused;
  return pass;
}

void LockPass::give_back(LockPass* pass) {
  if (pass == nullptr) return;
  UnusedPasses& unused = unused_passes.get();
  const Locked locked(unused.lock);
  pass->next_unused = unused.first;
  unused.first = pass;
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
