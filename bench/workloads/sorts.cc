#include "bench/workloads/sorts.h"

#include <algorithm>
#include <random>
#include <vector>

namespace bench {
namespace {

std::vector<uint64_t> numbers_in(Order order, std::size_t count) {
  std::mt19937_64 random;
  std::vector<uint64_t> values(count);
  uint64_t rising = 0;
  for (uint64_t& value : values) {
    value = order == Order::kRandom ? random() : rising += random() / count;
  }
  if (order == Order::kReversed) std::ranges::reverse(values);
  if (order == Order::kNearlySorted) {
    for (std::size_t swaps = count / 2000; swaps > 0; --swaps) {
      uint64_t& one = values[random() % count];
      std::swap(one, values[random() % count]);
    }
  }
  return values;
}

// The same for any order.
uint64_t fingerprint(std::span<const uint64_t> values) {
  uint64_t sum = 0;
  for (const uint64_t value : values) sum += value * (value >> 29 | 1);
  return sum;
}

const Registration kSorts([](Suite& suite) {
  const auto define = [&](const char* name, const char* title, double times) {
    suite.define({
        .name = name,
        .title = title,
        .group = "Algorithms",
        .size = 10'000'000,
        .small_size = 50'000,
        .answer = [](int64_t count) { return count; },
        .operation = "element",
        .small_warm_up = true,
        .targets = {faster_than({kBoostSort}, times)},
    });
  };
  define("sort_random", "Sort of 10 million random 64-bit integers", 1.5);
  define("sort_reversed", "Sort of 10 million in reverse order", 1.0);
  define("sort_nearly", "Sort of 10 million, with 0.1% out of place", 1.0);
});

}  // namespace

int64_t time_large_sort(Trial& trial, Order order, SortIntegers sort) {
  std::vector<uint64_t> values = numbers_in(order, static_cast<std::size_t>(trial.size()));
  const uint64_t before = fingerprint(values);
  trial.start();
  sort(values);
  trial.stop();
  return std::ranges::is_sorted(values) && fingerprint(values) == before ? trial.size() : -1;
}

}  // namespace bench
