#pragma once

#include <atomic>
#include <cstdint>

#include "tryst/runtime/platform.h"
#include "tryst/runtime/spin_lock.h"

namespace tryst::internal {

// A thread's means to be the favourite of AffineLocks. It is never freed, since locks may point to
// it, but passes to another thread once given back.
struct alignas(kCacheLine) LockPass {
  // Null where there is no process_fence().
  static LockPass* acquire();
  static void give_back(LockPass* pass);

  std::atomic<void*> holding[2] = {nullptr, nullptr};  // A lock for each hand.
  LockPass* next_unused = nullptr;
};

// A spin lock that comes to favour a thread which takes it many times in a row. That thread then
// needs no locked instruction, until another asks for the lock. A favourite that is still using it
// soon agrees, and the next favour is easy to win. Otherwise the favour is ended with
// process_fence(), and each time that happens it gets harder to win.
//
// Unlike a BiasedLock, it has no fixed owner and fits in any small object. A thread may hold one
// of each `kHand` at a time. Every `pass` is the calling thread's, or null.
template <int kHand>
class AffineLock {
 public:
  // For `in_turns`, see SpinLock.
  TRYST_INLINE void lock(LockPass* pass, bool in_turns = false) {
    if (!lock_if_favoured(pass)) lock_as_any_thread(pass, in_turns);
  }

  TRYST_INLINE void unlock() {
    if (held_by_ != nullptr) {
      unlock_as_favourite(held_by_);
    } else {
      spin_.unlock();
    }
  }

  TRYST_INLINE bool lock_if_favoured(LockPass* pass) {
    const auto self = reinterpret_cast<std::uintptr_t>(pass);
    if (favourite_.load(std::memory_order_relaxed) != self) return false;
    pass->holding[kHand].store(this, std::memory_order_release);
    // With end_favour(): either it sees the store above, or we see that the favour has ended.
    compiler_fence();
    if (favourite_.load(std::memory_order_relaxed) == self) [[likely]] {
      return true;
    }
    unlock_as_favourite(pass);
    return false;
  }

  TRYST_INLINE static void unlock_as_favourite(LockPass* pass) {
    pass->holding[kHand].store(nullptr, std::memory_order_release);
  }

 private:
  static constexpr std::uintptr_t kNobody = 1;  // Equal to no pass, not even a null one.
  static constexpr std::uintptr_t kAsked = 2;   // Added to a favourite that should give up.

  void lock_as_any_thread(LockPass* pass, bool in_turns);
  void begin_favour(LockPass& pass);
  void end_favour();
  void give_up_favour(std::uintptr_t asked, bool in_turns);

  // Changes only under `spin_`, but for the answer of a favourite that was asked.
  std::atomic<std::uintptr_t> favourite_{kNobody};

  // These are guarded by the lock.
  LockPass* held_by_ = nullptr;  // The favourite, until it is sure to have left.
  std::uint32_t streak_ = 0;
  std::uint8_t last_mark_ = 0;  // Two passes may share one, which costs only time.
  std::uint8_t fences_ = 0;     // Recent ones. Each doubles the streak that wins the favour.
  bool was_given_up_ = false;   // The last favour.
  SpinLock spin_;
};

extern template class AffineLock<0>;
extern template class AffineLock<1>;

}  // namespace tryst::internal
