#include "tryst/runtime/spin_lock.h"

#include <sched.h>

#include <ctime>

namespace tryst::internal {
namespace {

constinit thread_local std::uint64_t collisions = 0;

}  // namespace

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

[[gnu::noinline]] std::uint64_t collisions_of_this_thread() { return collisions; }

[[gnu::noinline]] void SpinLock::lock_contended() {
  ++collisions;
  Backoff backoff;
  do {
    backoff.pause();
  } while (held_.load(std::memory_order_relaxed) || !try_lock());
}

}  // namespace tryst::internal
