// The parallel-loop workloads, and their serial forms.

#include "bench/workloads/loops.h"

#include <bit>
#include <cstddef>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "bench/harness/figures.h"
#include "bench/harness/suite.h"
#include "bench/workloads/array_pair.h"

namespace bench {
namespace {

constexpr int kSweeps = 100;
constexpr int kSums = 20;

void sweep_serially(const Sweep& sweep) {
  for (int64_t row = 1; row < sweep.side - 1; ++row) sweep.relax_row(row);
}

int64_t serial_jacobi(Trial& trial) { return time_jacobi(trial, sweep_serially); }

int64_t sum_serially(const int32_t* values, int64_t count) {
  return std::accumulate(values, values + count, int64_t{0});
}

const Registration kRegistration([](Suite& suite) {
  suite.define({
      .name = "jacobi",
      .title = "Jacobi stencil, 100 parallel loops over 1024 rows",
      .group = "Parallel loops",
      .size = 1024,
      .small_size = 64,
      .answer = answer_of<serial_jacobi>,
      .operation = "row",
      .operations = [](int64_t side) { return kSweeps * (side - 2); },
      .targets = {faster_than({kOneTbb, kOpenMp}, 1.0)},
  });
  suite.enter("jacobi", kSerial, serial_jacobi);

  suite.define({
      .name = "reduce",
      .title = "Sum of 4 million integers, 20 times",
      .group = "Parallel loops",
      .size = 4'000'000,
      .small_size = 10'000,
      .answer = [](int64_t count) { return kSums * sum_below(count); },
      .operation = "element",
      .operations = [](int64_t count) { return kSums * count; },
      .targets = {faster_than({kOneTbb, kOpenMp}, 1.0)},
  });
  suite.enter("reduce", kSerial, [](Trial& trial) { return time_sum(trial, sum_serially); });
});

}  // namespace

[[gnu::noinline]] void Sweep::relax_row(int64_t row) const {
  const double* in = from + (row * side);
  double* out = to + (row * side);
  for (int64_t x = 1; x < side - 1; ++x) {
    out[x] = 0.25 * (in[x - side] + in[x - 1] + in[x + 1] + in[x + side]);
  }
}

int64_t time_jacobi(Trial& trial, void (*sweep)(const Sweep&)) {
  const int64_t side = trial.size();
  const auto cells = static_cast<std::size_t>(side * side);
  ArrayPair grids(cells);
  std::span grid = grids.first();
  std::span next = grids.second();
  for (std::size_t i = 0; i < cells; ++i) grid[i] = next[i] = static_cast<double>(i * i % 1009);

  trial.start();
  for (int i = 0; i < kSweeps; ++i) {
    sweep({.from = grid.data(), .to = next.data(), .side = side});
    std::swap(grid, next);
  }
  trial.stop();

  return hash_of(grid, [](double cell) { return std::bit_cast<uint64_t>(cell); });
}

int64_t time_sum(Trial& trial, int64_t (*sum)(const int32_t* values, int64_t count)) {
  std::vector<int32_t> values(static_cast<std::size_t>(trial.size()));
  std::iota(values.begin(), values.end(), 0);
  const int32_t* volatile opaque = values.data();  // Or the compiler could sum once and multiply.

  int64_t total = 0;
  trial.start();
  for (int i = 0; i < kSums; ++i) total += sum(opaque, trial.size());
  trial.stop();
  return total;
}

}  // namespace bench
