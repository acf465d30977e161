#pragma once

#include <cstdint>

#include "bench/harness/trial.h"

namespace bench {

// One Jacobi sweep over a square grid: rows 1 to `side - 2` may be relaxed in any order.
struct Sweep {
  const double* from;
  double* to;
  int64_t side;

  // Compiled once, so that every runtime runs the same machine code.
  void relax_row(int64_t row) const;
};

// Times 100 calls of `sweep` on a grid of side `trial.size()`, and returns a hash of the grid.
int64_t time_jacobi(Trial& trial, void (*sweep)(const Sweep&));

// Times 20 calls of `sum` on the numbers below `trial.size()`, and returns the grand total.
int64_t time_sum(Trial& trial, int64_t (*sum)(const int32_t* values, int64_t count));

}  // namespace bench
