// State that a child of fork(2) must not share with its parent.
//
// A child has only the thread that forked. Whatever the others were doing stays half done, under
// locks that nobody will free. So the child leaves all such state as it is, and makes its own.
#pragma once

#include <atomic>
#include <cstdint>

#include "tryst/runtime/spin_lock.h"

namespace tryst::internal {

// One more in a child than in its parent. It changes only while the process has one thread.
using Generation = std::uint32_t;
inline constexpr Generation kFirstGeneration = 1;
extern Generation process_generation;

// One `T` in each process, made on first use. It is never destroyed, as threads may outlive main().
// Unlike a local static, it cannot be inherited half made.
template <class T>
class PerProcess {
 public:
  T& get() {
    return get([] { return new T(); });
  }

  // If `make` throws, the next call tries again.
  template <class Make>
  T& get(Make make) {
    if (!is_made()) [[unlikely]] {
      make_once(make);
    }
    return *instance_;
  }

  // Null if this process has made none.
  T* find() const { return is_made() ? instance_ : nullptr; }

 private:
  bool is_made() const { return made_in_.load(std::memory_order_acquire) == process_generation; }

  template <class Make>
  TRYST_COLD void make_once(Make make) {
    for (Backoff backoff; claimed_in_.exchange(process_generation) == process_generation;) {
      if (is_made()) return;
      backoff.pause();
    }
    try {
      instance_ = make();
    } catch (...) {
      claimed_in_.store(0);
      throw;
    }
    made_in_.store(process_generation, std::memory_order_release);
  }

  T* instance_ = nullptr;
  std::atomic<Generation> made_in_{0};
  std::atomic<Generation> claimed_in_{0};
};

}  // namespace tryst::internal
