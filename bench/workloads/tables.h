// Loops that fill a table: histograms, and grids that are covered in tiles.
#pragma once

#include <absl/functional/function_ref.h>

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "bench/harness/suite.h"

namespace bench {

using Bins = std::vector<uint32_t>;

// Counts how often each number below `bins` occurs.
using CountSamples = Bins (*)(std::span<const uint32_t> samples, std::size_t bins);

void add_bins(Bins& total, const Bins& more);

// Times 10 calls of `count` on `trial.size()` random samples, and returns a hash of the bins.
int64_t time_histogram(Trial& trial, std::size_t bins, CountSamples count);

struct Patch {
  int first_row;
  int last_row;
  int first_column;
  int last_column;
};

// Compiled once, so that every runtime runs the same machine code.
using TileKernel = absl::FunctionRef<void(Patch)>;

// Calls `kernel` on patches that cover a square, in whatever tiles the runtime cuts by default.
using CoverSquare = void (*)(int side, const TileKernel& kernel);

// Each times 10 calls of `cover` on a grid of side `trial.size()`, and returns a hash of the grid.
int64_t time_stencil_tiles(Trial& trial, CoverSquare cover);
int64_t time_transposed_tiles(Trial& trial, CoverSquare cover);

template <CountSamples kCount, std::size_t kBins>
int64_t histogram(Trial& trial) {
  return time_histogram(trial, kBins, kCount);
}

template <CountSamples kCount, CoverSquare kCover>
void enter_tables(Suite& suite, const char* runtime) {
  suite.enter("histogram_256", runtime, histogram<kCount, 256>);
  suite.enter("histogram_64k", runtime, histogram<kCount, 65'536>);
  suite.enter("histogram_1m", runtime, histogram<kCount, 1'000'000>);
  suite.enter("tiles_stencil", runtime,
              [](Trial& trial) { return time_stencil_tiles(trial, kCover); });
  suite.enter("tiles_transpose", runtime,
              [](Trial& trial) { return time_transposed_tiles(trial, kCover); });
}

}  // namespace bench
