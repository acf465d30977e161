#pragma once

#include <cstdint>

#include "bench/harness/trial.h"
#include "tryst/tryst.h"

namespace bench {

// Calls `theirs(i)` on a new fiber and `ours(i)` on this one, for each i below the trial's size.
// Returns the sum of our results.
template <class Theirs, class Ours>
int64_t converse(const Trial& trial, Theirs theirs, Ours ours) {
  const int64_t n = trial.size();
  const tryst::Fiber partner = tryst::spawn([theirs, n] {
    for (int64_t i = 0; i < n; ++i) theirs(i);
  });
  int64_t sum = 0;
  for (int64_t i = 0; i < n; ++i) sum += ours(i);
  partner.join();
  return sum;
}

}  // namespace bench
