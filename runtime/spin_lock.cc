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
    for (unsigned i = 0; i < 2U << rounds_; ++i) relax_cpu();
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

[[gnu::noinline]] void stand_back(Nanos time) {
  ++collisions;
  for (const Nanos end = monotonic_now() + time; monotonic_now() < end;) relax_cpu();
}

[[gnu::noinline]] std::uint64_t collisions_of_this_thread() { return collisions; }

[[gnu::noinline]] void SpinLock::lock_contended() {
  ++collisions;
  Backoff backoff;
  do {
    backoff.pause();
  } while (held_.load(std::memory_order_relaxed) || !try_lock());
}

[[gnu::noinline]] void SpinLock::lock_after_a_turn() {
  // Several times what it costs to move the lock and its data to another core.
  constexpr Nanos kTurn = 2 * kMicrosecond;
  constexpr int kTurnsBeforeInsisting = 2;
  for (int turn = 0; turn < kTurnsBeforeInsisting; ++turn) {
    stand_back(kTurn);
    if (try_lock()) return;
  }
  lock_contended();
}

}  // namespace tryst::internal
