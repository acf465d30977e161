// Sorting and scanning, and their serial forms.

#include "bench/workloads/algorithms.h"

#include <algorithm>
#include <numeric>
#include <random>
#include <vector>

#include "bench/harness/figures.h"
#include "bench/harness/suite.h"

namespace bench {
namespace {

constexpr int kScans = 10;

int64_t serial_sort(Trial& trial) {
  return time_sort(trial,
                   [](std::span<uint32_t> values) { std::sort(values.begin(), values.end()); });
}

int64_t serial_scan(Trial& trial) {
  return time_scan(trial, [](std::span<const int64_t> values, int64_t* totals) {
    std::inclusive_scan(values.begin(), values.end(), totals);
  });
}

const Registration kAlgorithms([](Suite& suite) {
  suite.define({
      .name = "sort",
      .title = "Sort of a million random integers",
      .group = "Algorithms",
      .size = 1'000'000,
      .small_size = 5000,
      .answer = answer_of<serial_sort>,
      .operation = "element",
      .targets = {faster_than({kOneTbb}, 1.0)},
  });
  suite.enter("sort", kSerial, serial_sort);

  suite.define({
      .name = "scan",
      .title = "Running totals of 4 million integers, 10 times",
      .group = "Algorithms",
      .size = 4'000'000,
      .small_size = 50'000,
      .answer = answer_of<serial_scan>,
      .operation = "element",
      .operations = [](int64_t count) { return kScans * count; },
      .targets = {faster_than({kOneTbb}, 1.0)},
  });
  suite.enter("scan", kSerial, serial_scan);
});

}  // namespace

int64_t time_sort(Trial& trial, void (*sort)(std::span<uint32_t> values)) {
  std::vector<uint32_t> values(static_cast<std::size_t>(trial.size()));
  std::ranges::generate(
      values, [random = std::mt19937()]() mutable { return static_cast<uint32_t>(random()); });
  trial.start();
  sort(values);
  trial.stop();
  return hash_of(values);
}

int64_t time_scan(Trial& trial, void (*scan)(std::span<const int64_t> values, int64_t* totals)) {
  std::vector<int64_t> values(static_cast<std::size_t>(trial.size()));
  std::iota(values.begin(), values.end(), 0);
  std::vector<int64_t> totals(values.size());
  trial.start();
  for (int i = 0; i < kScans; ++i) scan(values, totals.data());
  trial.stop();
  return hash_of(totals);
}

}  // namespace bench
