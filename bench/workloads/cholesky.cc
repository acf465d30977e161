// A task graph of small tasks, and its serial form.

#include "bench/workloads/cholesky.h"

#include <algorithm>
#include <cmath>

#include "bench/harness/figures.h"
#include "bench/harness/suite.h"

namespace bench {
namespace {

constexpr int kSide = Tile::kSide;

// Takes from column `c` of `own` its share of the first `count` columns of `left` times `above`.
void update_column(Tile& own, const Tile& left, const Tile& above, int c, int count) {
  // Written out, since a compiler leaves the column in memory.
  using Pair [[gnu::vector_size(2 * sizeof(double)), gnu::may_alias]] = double;
  constexpr int kPairs = kSide / 2;
  Pair column[kPairs];
  auto* const place = reinterpret_cast<Pair*>(own.columns[c]);
  for (int r = 0; r < kPairs; ++r) column[r] = place[r];
  for (int m = 0; m < count; ++m) {
    const auto* const source = reinterpret_cast<const Pair*>(left.columns[m]);
    for (int r = 0; r < kPairs; ++r) column[r] -= source[r] * above.columns[m][c];
  }
  for (int r = 0; r < kPairs; ++r) place[r] = column[r];
}

const Registration kCholesky([](Suite& suite) {
  suite.define({
      .name = "cholesky",
      .title = "Cholesky factor, a graph of 102,340 small tasks",
      .group = "Algorithms",
      .size = 84,
      .small_size = 10,
      .answer = [](int64_t side) { return sum_below((side * kSide) + 1); },
      .operation = "task",
      .operations = [](int64_t side) { return side * (side + 1) * (side + 2) / 6; },
      .targets = {faster_than({kOpenMp}, 1.5), metric("peak_mib", 50)},
  });
  suite.enter("cholesky", kSerial, [](Trial& trial) {
    return time_cholesky(trial, [](TiledMatrix& matrix) {
      matrix.for_each_step([&](int k, int i, int j) { matrix.step(k, i, j); });
    });
  });
});

}  // namespace

TiledMatrix::TiledMatrix(int side) : side_(side), tiles_(index(side, 0)) {
  for (int r = 0; r < side * kSide; ++r) {
    for (int c = 0; c < (r / kSide + 1) * kSide; ++c) {
      tile(r / kSide, c / kSide).columns[c % kSide][r % kSide] = std::min(r, c) + 1;
    }
  }
}

[[gnu::noinline]] void TiledMatrix::step(int k, int i, int j) {
  Tile& own = tile(i, j);
  const Tile& above = tile(j, k);
  for (int c = 0; c < kSide; ++c) {
    if (k < j) {
      update_column(own, tile(i, k), above, c, kSide);
      continue;
    }
    update_column(own, own, above, c, c);
    const double pivot = i == j ? std::sqrt(own.columns[c][c]) : above.columns[c][c];
    for (double& value : own.columns[c]) value /= pivot;
  }
}

int64_t TiledMatrix::count_ones() {
  int64_t ones = 0;
  for (int r = 0; r < side_ * kSide; ++r) {
    for (int c = 0; c <= r; ++c)
      ones += tile(r / kSide, c / kSide).columns[c % kSide][r % kSide] == 1;
  }
  return ones;
}

int64_t time_cholesky(Trial& trial, void (*factor)(TiledMatrix& matrix)) {
  TiledMatrix matrix(static_cast<int>(trial.size()));
  trial.start();
  factor(matrix);
  trial.stop();
  trial.report("peak_mib", status_kib({"VmHWM:"}) / 1024);
  return matrix.count_ones();
}

}  // namespace bench
