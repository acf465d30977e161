// Tryst's side of the histograms, the tiles, the task graph and the large sorts.

#include <cstdint>
#include <span>
#include <vector>

#include "bench/harness/suite.h"
#include "bench/workloads/cholesky.h"
#include "bench/workloads/sorts.h"
#include "bench/workloads/tables.h"
#include "tryst/tryst.h"

namespace bench {
namespace {

Bins fold_samples(std::span<const uint32_t> samples, std::size_t bins) {
  return tryst::parallel_fold(
      std::size_t{0}, samples.size(), [bins] { return Bins(bins); },
      [samples](Bins& table, std::size_t i) { ++table[samples[i]]; }, add_bins);
}

void cover_in_tiles(int side, const TileKernel& kernel) {
  tryst::parallel_for(tryst::BlockedRange2d<>({0, side}, {0, side}), [&](const auto& tile) {
    kernel({tile.rows.begin(), tile.rows.end(), tile.columns.begin(), tile.columns.end()});
  });
}

void factor_by_futures(TiledMatrix& matrix) {
  const tryst::Future<void> start = tryst::future([] {});
  std::vector<tryst::Future<void>> latest(matrix.tile_count(), start);
  matrix.for_each_step([&](int k, int i, int j) {
    tryst::Future<void>& own = latest[TiledMatrix::index(i, j)];
    own = tryst::future(
        tryst::after(own, latest[TiledMatrix::index(j, k)], latest[TiledMatrix::index(i, k)]),
        [&matrix, k, i, j] { matrix.step(k, i, j); });
  });
  latest.back().get();
}

void sort_integers(std::span<uint64_t> values) { tryst::parallel_sort(values); }

const Registration kNumeric([](Suite& suite) {
  enter_tables<fold_samples, cover_in_tiles>(suite, kTryst);
  enter_sorts<sort_integers>(suite, kTryst);
  suite.enter("cholesky", kTryst,
              [](Trial& trial) { return time_cholesky(trial, factor_by_futures); });
});

}  // namespace
}  // namespace bench
