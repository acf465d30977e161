#include "bench/workloads/tables.h"

#include <numeric>
#include <random>

#include "bench/harness/figures.h"

namespace bench {
namespace {

constexpr int kCalls = 10;

Bins count_serially(std::span<const uint32_t> samples, std::size_t bins) {
  Bins table(bins);
  for (const uint32_t sample : samples) ++table[sample];
  return table;
}

void cover_serially(int side, const TileKernel& kernel) { kernel({0, side, 0, side}); }

// Sets each cell to `cell(from, stride, row, column)`. The grid that it reads has a border.
template <class Cell>
int64_t time_tiles(Trial& trial, CoverSquare cover, Cell cell) {
  const int64_t side = trial.size();
  const int64_t stride = side + 2;
  std::vector<double> from(static_cast<std::size_t>(stride * stride));
  std::iota(from.begin(), from.end(), 0.0);
  std::vector<double> to(static_cast<std::size_t>(side * side));
  const auto kernel = [=, in = &from[static_cast<std::size_t>(stride + 1)],
                       out = to.data()](Patch patch) {
    for (int64_t r = patch.first_row; r < patch.last_row; ++r) {
      for (int64_t c = patch.first_column; c < patch.last_column; ++c) {
        out[(r * side) + c] += cell(in, stride, r, c);
      }
    }
  };
  trial.start();
  for (int i = 0; i < kCalls; ++i) cover(static_cast<int>(side), kernel);
  trial.stop();
  return hash_of(to);
}

template <std::size_t kBins>
void define_histogram(Suite& suite, const char* name, const char* title) {
  suite.define({
      .name = name,
      .title = title,
      .group = "Algorithms",
      .size = 4'000'000,
      .small_size = 10'000,
      .answer = answer_of<histogram<count_serially, kBins>>,
      .operation = "sample",
      .operations = [](int64_t count) { return kCalls * count; },
      .targets = {faster_than({kOneTbb}, 1.0)},
  });
}

template <int64_t (*kTime)(Trial&, CoverSquare)>
void define_tiles(Suite& suite, const char* name, const char* title) {
  suite.define({
      .name = name,
      .title = title,
      .group = "Algorithms",
      .size = 2000,
      .small_size = 100,
      .answer =
          [](int64_t side) {
            Trial reference(nullptr, side);
            return kTime(reference, cover_serially);
          },
      .operation = "cell",
      .operations = [](int64_t side) { return kCalls * side * side; },
      .targets = {faster_than({kOneTbb}, 1.0)},
  });
}

const Registration kTables([](Suite& suite) {
  define_histogram<256>(suite, "histogram_256", "4 million samples into 256 bins, 10 times");
  define_histogram<65'536>(suite, "histogram_64k", "4 million samples into 65,536 bins, 10 times");
  define_histogram<1'000'000>(suite, "histogram_1m",
                              "4 million samples into a million bins, 10 times");
  define_tiles<time_stencil_tiles>(suite, "tiles_stencil",
                                   "Stencil in default tiles, 2000 square, 10 times");
  define_tiles<time_transposed_tiles>(suite, "tiles_transpose",
                                      "Transpose in default tiles, 2000 square, 10 times");
  enter_tables<count_serially, cover_serially>(suite, kSerial);
});

}  // namespace

void add_bins(Bins& total, const Bins& more) {
  for (std::size_t bin = 0; bin < total.size(); ++bin) total[bin] += more[bin];
}

int64_t time_histogram(Trial& trial, std::size_t bins, CountSamples count) {
  std::vector<uint32_t> samples(static_cast<std::size_t>(trial.size()));
  std::mt19937 random;
  for (uint32_t& sample : samples) sample = static_cast<uint32_t>((random() * bins) >> 32);
  Bins table;
  trial.start();
  for (int i = 0; i < kCalls; ++i) table = count(samples, bins);
  trial.stop();
  return hash_of(table);
}

int64_t time_stencil_tiles(Trial& trial, CoverSquare cover) {
  return time_tiles(trial, cover, [](const double* from, int64_t stride, int64_t r, int64_t c) {
    const double* const at = from + (r * stride) + c;
    return 0.25 * (at[-stride] + at[-1] + at[1] + at[stride]);
  });
}

int64_t time_transposed_tiles(Trial& trial, CoverSquare cover) {
  return time_tiles(trial, cover, [](const double* from, int64_t stride, int64_t r, int64_t c) {
    return from[(c * stride) + r];
  });
}

}  // namespace bench
