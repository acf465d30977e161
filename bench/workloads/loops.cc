// The parallel-loop workloads, and their serial forms.

#include "bench/workloads/loops.h"

#include <bit>
#include <cstddef>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "bench/harness/suite.h"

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
  // The grids are half a page out of step, since a load stalls behind a store whose address has the
  // same low twelve bits. Left to the heap, they would lie differently under each runtime.
  constexpr std::size_t kPage = 4096 / sizeof(double);
  const std::size_t distance = ((cells + kPage - 1) / kPage * kPage) + (kPage / 2);
  std::vector<double> block(kPage + distance + cells);
  const std::size_t past_page = std::bit_cast<uintptr_t>(block.data()) / sizeof(double) % kPage;
  std::span grid(&block[kPage - past_page], cells);
  std::span next(grid.data() + distance, cells);
  for (std::size_t i = 0; i < cells; ++i) grid[i] = next[i] = static_cast<double>(i * i % 1009);

  trial.start();
  for (int i = 0; i < kSweeps; ++i) {
    sweep({.from = grid.data(), .to = next.data(), .side = side});
    std::swap(grid, next);
  }
  trial.stop();

  uint64_t hash = 0;
  for (const double cell : grid) hash = (hash * 1'000'003) + std::bit_cast<uint64_t>(cell);
  return static_cast<int64_t>(hash);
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
