// How any loop takes its steps one by one, while the rest are on offer. core/loop.h says what a
// Body is.
#pragma once

#include <atomic>
#include <cstdint>

#include "tryst/sched/jobs/fork.h"

namespace tryst::internal {

struct SteppedFork : LoopFork {
  enum class Stop { kDone, kEnded, kDisturbed };

  using LoopFork::LoopFork;

  // Puts the steps from `rest` on offer. `worker` may be out of date, but only once this is shared.
  TRYST_INLINE bool disturbed_before(const WorkerView& worker, std::uint32_t stops_at,
                                     std::uint64_t rest) {
    next.store(rest, std::memory_order_relaxed);
    compiler_fence();
    return worker.needs(stops_at) || shared();
  }

  // Advances `i` towards `last`, by at least one step unless it is disturbed.
  template <class Body>
  TRYST_INLINE Stop take_steps(const WorkerView& worker, std::uint32_t stops_at, Body& body,
                               std::uint64_t& i, std::uint64_t last, typename Body::Value& value) {
    do {
      if (disturbed_before(worker, stops_at, i + 1)) [[unlikely]] {
        return Stop::kDisturbed;
      }
      if (body.step(value, i)) return Stop::kEnded;
    } while (++i != last);
    return Stop::kDone;
  }
};

}  // namespace tryst::internal
