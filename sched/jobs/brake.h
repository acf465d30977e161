// Stopping a root fiber, and all the jobs that work for it, for a while.
//
// The rule: under a brake, such a fiber waits as its job starts or its slice ends, unless it is
// shielded or unwinding. The gate starts none of that root's jobs, and runs no clock for them: in
// the root's own family at once, and in another, such as a race's branch, once one of its fibers
// waits. A future or a spawned fiber is a root of its own and goes on, since others may wait for
// it.
//
// The bound: each fiber computes for at most one more probe of the monitor's, and each worker
// starts at most one more job of each other family. After that they cost no time at all.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

#include "tryst/sched/offer.h"

namespace tryst::internal {

// It is on for as long as it lives. A root has at most one, and outlives it.
class Brake {
 public:
  explicit Brake(const FiberState& root);
  ~Brake();
  Brake(const Brake&) = delete;
  Brake& operator=(const Brake&) = delete;

  // A hint: a fiber that misses a brake meets it in a later slice.
  static bool any() { return count_.load(std::memory_order_relaxed) > 0; }

 private:
  friend class BrakeOffer;

  static inline std::atomic<std::size_t> count_{0};

  const std::uint64_t root_;
  Family* const family_;  // Null if the root has made no job yet.
  OfferQueue<> waiters_;  // Guarded by the lock of the root's shard.
};

void wait_at_brake();

// On a fiber. Throws Killed if that ends the wait.
inline void wait_if_braked() {
  if (Brake::any()) [[unlikely]] {
    wait_at_brake();
  }
}

}  // namespace tryst::internal
