#include "tryst/runtime/affine_lock.h"

#include <new>

#include "tryst/runtime/per_process.h"
#include "tryst/runtime/process_fence.h"

namespace tryst::internal {
namespace {

// So many spin locks cost about as much as a fence, and as an answer.
#ifdef TRYST_STRESS
constexpr std::uint32_t kLongStreak = 2;
constexpr std::uint32_t kShortStreak = 1;
#else
constexpr std::uint32_t kLongStreak = 4096;
constexpr std::uint32_t kShortStreak = 16;
#endif
constexpr std::uint8_t kMostFences = 8;

// Waiting for an answer should cost less than the fence that it may save.
constexpr Nanos kAnswerTime = 4 * kMicrosecond;

// Two busy threads hold the favour in turns, which are long beside the cost of passing it.
constexpr Nanos kTimeBetweenLooks = 2 * kMicrosecond;
constexpr int kLooksInATurn = 5;

// Acquires all that the favourite did under the lock.
bool wait_for_answer(const std::atomic<std::uintptr_t>& word, std::uintptr_t answer) {
  for (Nanos waited = 0; waited < kAnswerTime; waited += kAnswerTime / 8) {
    stand_back(kAnswerTime / 8);
    if (word.load(std::memory_order_acquire) == answer) return true;
  }
  return false;
}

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

template <int kHand>
void AffineLock<kHand>::lock_as_any_thread(LockPass* pass, bool in_turns) {
  stress_point();
  const auto self = reinterpret_cast<std::uintptr_t>(pass);
  if (favourite_.load(std::memory_order_relaxed) == self + kAsked) [[unlikely]] {
    give_up_favour(self + kAsked, in_turns);
  }
  in_turns ? spin_.lock_in_turns() : spin_.lock();
  if (favourite_.load(std::memory_order_relaxed) != kNobody) [[unlikely]] {
    end_favour();
  }
  const auto mark = static_cast<std::uint8_t>(self / kCacheLine);
  streak_ = mark == last_mark_ ? streak_ + 1 : 0;
  last_mark_ = mark;
  if (streak_ >= (was_given_up_ ? kShortStreak : kLongStreak << fences_) && pass != nullptr)
      [[unlikely]] {
    begin_favour(*pass);
  }
}

// Holds `spin_`, and trades it for the favourite's hold.
template <int kHand>
TRYST_COLD void AffineLock<kHand>::begin_favour(LockPass& pass) {
  streak_ = 0;
  held_by_ = &pass;
  pass.holding[kHand].store(this, std::memory_order_release);
  favourite_.store(reinterpret_cast<std::uintptr_t>(&pass), std::memory_order_relaxed);
  spin_.unlock();
}

// Holds `spin_`.
template <int kHand>
TRYST_COLD void AffineLock<kHand>::end_favour() {
  const LockPass* const favourite = held_by_;
  favourite_.store(reinterpret_cast<std::uintptr_t>(favourite) + kAsked, std::memory_order_relaxed);
  was_given_up_ = wait_for_answer(favourite_, kNobody);
  if (was_given_up_) {
    if (fences_ > 0) --fences_;
  } else {
    favourite_.store(kNobody, std::memory_order_relaxed);
    process_fence();
    // Acquires the favourite's last unlock(), which its later stores follow.
    const std::atomic<void*>& holding = favourite->holding[kHand];
    for (Backoff backoff; holding.load(std::memory_order_acquire) == this;) backoff.pause();
    if (fences_ < kMostFences) ++fences_;
  }
  held_by_ = nullptr;
}

// The asker may have stopped waiting, and even won the favour.
template <int kHand>
TRYST_COLD void AffineLock<kHand>::give_up_favour(std::uintptr_t asked, bool in_turns) {
  stress_point();
  if (!favourite_.compare_exchange_strong(asked, kNobody, std::memory_order_release)) return;
  // An asker that wins the favour at once is as busy as we were.
  for (int look = 0; in_turns && look < kLooksInATurn; ++look) {
    stand_back(kTimeBetweenLooks);
    if (favourite_.load(std::memory_order_relaxed) == kNobody) break;
  }
}

template class AffineLock<0>;
template class AffineLock<1>;

}  // namespace tryst::internal
