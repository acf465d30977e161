// Workloads in which many parties share one structure. The Go peer repeats these values.
#pragma once

#include <cstdint>
#include <mutex>

#include "bench/harness/trial.h"

namespace bench {

// Work that no compiler can shorten: each step is a multiplication and an addition that wait for
// the step before. That takes four cycles, so 15 steps are 20 ns at 3 GHz.
inline constexpr uint64_t kChurnFactor = 6364136223846793005;
constexpr int64_t steps_for(int64_t nanoseconds) { return nanoseconds * 3 / 4; }

inline uint64_t churn(uint64_t state, int64_t steps) {
  for (; steps > 0; --steps) {
    state = state * kChurnFactor + 1;
    asm volatile("" : "+r"(state));
  }
  return state;
}

// churn(0, steps), by repeated squaring.
constexpr uint64_t churned(int64_t steps) {
  uint64_t state = 0;
  for (uint64_t factor = kChurnFactor, term = 1; steps > 0; steps /= 2) {
    if (steps % 2 != 0) state = state * factor + term;
    term *= factor + 1;
    factor *= factor;
  }
  return state;
}

// Each party locks in a loop. The answer is wrong if two were ever inside at once.
template <int kParties, int kNanosOutside>
struct Contest {
  static constexpr int64_t kInside = steps_for(20);
  static constexpr int64_t kOutside = steps_for(kNanosOutside);

  static int64_t answer(int64_t locks) {
    return static_cast<int64_t>(churned(locks * kInside) +
                                kParties * churned(locks / kParties * kOutside));
  }

  // `run_all(count, party)` calls `party` that many times at once, and waits for them.
  template <class Mutex, class RunAll>
  static int64_t play(const Trial& trial, RunAll run_all) {
    struct alignas(64) {
      Mutex mutex;
      uint64_t state = 0;
      uint64_t others = 0;
    } shared;
    run_all(kParties, [&shared, rounds = trial.size() / kParties] {
      uint64_t own = 0;
      for (int64_t i = 0; i < rounds; ++i) {
        {
          const std::scoped_lock lock(shared.mutex);
          shared.state = churn(shared.state, kInside);
        }
        own = churn(own, kOutside);
      }
      const std::scoped_lock lock(shared.mutex);
      shared.others += own;
    });
    return static_cast<int64_t>(shared.state + shared.others);
  }
};

// Runs batches of jobs that only mark their own slots. `Group` has run() and wait().
template <class Group, int kBatch>
int64_t run_batches(Trial& trial) {
  int64_t slots[kBatch] = {};
  Group group;
  for (int64_t first = 0; first < trial.size(); first += kBatch) {
    for (int i = 0; i < kBatch; ++i) group.run([slot = slots + i, n = first + i] { *slot += n; });
    group.wait();
  }
  int64_t sum = 0;
  for (const int64_t slot : slots) sum += slot;
  return sum;
}

}  // namespace bench
