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

  std::atomic<const void*> holding{nullptr};
  LockPass* next_unused = nullptr;
};

// A spin lock that comes to favour a thread which takes it many times in a row. That thread then
// needs no locked instruction, until another takes the lock and ends the favour with
// process_fence(). Each time that happens, the favour gets harder to win.
//
// Unlike a BiasedLock, it has no fixed owner and fits in any small object. A thread may hold one
// at a time.
class AffineLock {
 public:
  // `pass` is the calling thread's, or null.
  TRYST_INLINE void lock(LockPass* pass) {
    LockPass* const favourite = favourite_.load(std::memory_order_relaxed);
    if (favourite != nullptr && favourite == pass) {
      pass->holding.store(this, std::memory_order_release);
      // With end_favour(): either it sees the store above, or we see that the favour has ended.
      compiler_fence();
      if (favourite_.load(std::memory_order_relaxed) == pass) [[likely]] {
        held_by_ = pass;
        return;
      }
      pass->holding.store(nullptr, std::memory_order_release);
    }
    stress_point();
    spin_.lock();
    if (favourite_.load(std::memory_order_relaxed) != nullptr) [[unlikely]] {
      end_favour();
    }
    held_by_ = nullptr;
    const auto mark =
        static_cast<std::uint16_t>(reinterpret_cast<std::uintptr_t>(pass) / kCacheLine);
    streak_ = mark == last_mark_ ? streak_ + 1 : 0;
    last_mark_ = mark;
    if (streak_ >> streak_bits_ != 0) [[unlikely]] {
      streak_ = 0;
      favourite_.store(pass, std::memory_order_relaxed);
    }
  }

  TRYST_INLINE void unlock() {
    if (held_by_ != nullptr) {
      held_by_->holding.store(nullptr, std::memory_order_release);
    } else {
      spin_.unlock();
    }
  }

 private:
  void end_favour();

  // Changes only under `spin_`.
  std::atomic<LockPass*> favourite_{nullptr};

  // These are guarded by the lock.
  LockPass* held_by_ = nullptr;
  std::uint32_t streak_ = 0;
  std::uint16_t last_mark_ = 0;  // Two passes may share one, which costs only time.
#ifdef TRYST_STRESS
  std::uint8_t streak_bits_ = 1;
#else
  std::uint8_t streak_bits_ = 12;  // So many spin locks cost about as much as the fence.
#endif
  SpinLock spin_;
};

}  // namespace tryst::internal
