#include "tryst/runtime/spin_lock.h"

#include <sched.h>

#include <ctime>

namespace tryst::internal {

void Backoff::pause() {
  constexpr unsigned kSpinRounds = 7;
  constexpr unsigned kYieldRounds = 200;
  if (rounds_ < kSpinRounds) {
    for (unsigned i = 0; i < 2U << rounds_; ++i) cpu_relax();
  } else if (rounds_ < kYieldRounds) {
    sched_yield();
  } else {
    // Yielding does not help a thread of lower priority, or one queued on another CPU.
    const timespec nap{0, 50'000};
    nanosleep(&nap, nullptr);
    return;
  }
  ++rounds_;
}

void SpinLock::lock_contended() {
  Backoff backoff;
  do {
    backoff.pause();
  } while (held_.load(std::memory_order_relaxed) || !try_lock());
}

}  // namespace tryst::internal
