#include <cmath>
#include <deque>
#include <list>
#include <numeric>
#include <random>
#include <ranges>
#include <sstream>

#include "tests/support/probes.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

constexpr int kShapes = 10;

// Shapes that are hard for one quicksort or another.
std::vector<int> shaped(int shape, int size) {
  std::minstd_rand random(static_cast<unsigned>(size) + 1);
  std::vector<int> values;
  for (int i = 0; i < size; ++i) {
    const int any = static_cast<int>(random() % 1'000'000);
    values.push_back(std::array{any, any % 3, i, -i, std::min(i, size - i), i % 17,
                                any % 200 == 0 ? any % size : i, i == size / 3 ? 1 : -i,
                                any >> (any % 20), i + any % 9}[static_cast<std::size_t>(shape)]);
  }
  return values;
}

FIBER_TEST(ParallelSort, AgreesWithTheStandardSort) {
  for (int shape = 0; shape < kShapes; ++shape) {
    for (const int size : {0, 1, 17, 130, TRYST_SANITIZED ? 1200 : 26'001}) {
      if (size > 20'000 && worker_count() != 2) continue;
      std::vector<int> values = shaped(shape, size);
      std::vector<int> expected = values;
      std::sort(expected.begin(), expected.end());
      parallel_sort(values.begin(), values.end());
      EXPECT_TRUE(values == expected) << "shape " << shape << ", size " << size;
    }
  }
}

TEST(ParallelSort, OrdersNumbersOfAnySignAndSize) {
  std::mt19937_64 random;
  std::vector<double> reals = {-0.0, 0.0, -HUGE_VAL, HUGE_VAL};
  for (int i = 0; i < 3000; ++i) {
    reals.push_back(static_cast<double>(static_cast<long>(random()) >> (random() % 64)) / 7);
  }
  std::vector<double> expected = reals;
  std::sort(expected.begin(), expected.end(), std::greater());
  run({.workers = 2}, [&] { parallel_sort(reals, std::greater()); });
  EXPECT_TRUE(reals == expected);
}

// The comparison fails at ever later moments, until the sort gets to its end.
TEST(ParallelSort, AnExceptionLeavesEveryElementInTheRange) {
  run({.workers = 2}, [] {
    for (const int shape : {0, 3, 6}) {
      const std::vector<int> values = shaped(shape, 600);
      for (int allowed = 0, left = -1; left < 0; allowed += 97 + allowed / 8) {
        std::vector<std::unique_ptr<int>> boxes;
        for (const int value : values) boxes.push_back(std::make_unique<int>(value));
        std::atomic<int> budget = allowed;
        thrown_by([&] {
          parallel_sort(boxes, [&](const auto& a, const auto& b) {
            if (--budget < 0) throw_error("failed");
            return *a < *b;
          });
        });
        ASSERT_EQ(std::count(boxes.begin(), boxes.end(), nullptr), 0) << shape << ' ' << allowed;
        left = budget;
      }
    }
  });
}

FIBER_TEST(ParallelSort, TakesARangeAComparisonAndAProjection) {
  std::deque<std::unique_ptr<int>> boxes;
  for (const int value : shaped(0, 700)) boxes.push_back(std::make_unique<int>(value));
  auto open = [](const std::unique_ptr<int>& box) { return *box; };
  parallel_sort(boxes, std::greater(), open);
  EXPECT_TRUE(std::ranges::is_sorted(boxes, std::greater(), open));
}

// McIlroy's adversary decides the values as late as it can, so that every pivot is a bad one.
TEST(ParallelSort, IsNotQuadraticOnAnyInput) {
  constexpr std::size_t kSize = 3000;
  std::vector<std::size_t> items(kSize);
  std::iota(items.begin(), items.end(), 0);
  std::vector<std::size_t> values(kSize, kSize);
  values[0] = 1;
  values[1] = 0;
  std::size_t decided = 2;
  std::size_t candidate = 0;
  std::size_t comparisons = 0;
  run({.workers = 1}, [&] {
    parallel_sort(items, [&](std::size_t a, std::size_t b) {
      ++comparisons;
      if (values[a] == kSize && values[b] == kSize) values[a == candidate ? a : b] = decided++;
      candidate = values[a] == kSize ? a : values[b] == kSize ? b : candidate;
      return values[a] < values[b];
    });
  });
  EXPECT_LT(comparisons, 100 * kSize);
}

FIBER_TEST(ParallelScan, AgreesWithTheStandardScanEvenIfTheOperationDoesNotCommute) {
  using Line = std::pair<unsigned, unsigned>;
  auto compose = [](Line f, Line g) {
    return Line(f.first * g.first, f.second * g.first + g.second);
  };
  for (const int size : {0, 1, 1024, 1025, 2047, 2048, 3073, TRYST_SANITIZED ? 5000 : 50'000}) {
    std::vector<Line> lines;
    for (const int value : shaped(0, size)) lines.emplace_back(value | 1, value);
    std::vector<Line> expected(lines.size());
    std::inclusive_scan(lines.begin(), lines.end(), expected.begin(), compose);
    EXPECT_TRUE(parallel_scan(lines, lines.begin(), compose) == lines.end());
    EXPECT_TRUE(lines == expected) << size;
  }
  const std::vector<int> large(3000, INT_MAX);
  std::vector<long> sums(3000);
  parallel_scan(large.begin(), large.end(), sums.begin(), std::plus(), 5L);
  EXPECT_EQ(sums.back(), 3000L * INT_MAX + 5);
}

FIBER_TEST(ParallelForEach, VisitsEachElementOfAnyRange) {
  std::list<int> list(100, 1);
  std::vector<int> vector(100, 1);
  parallel_for_each(list, [](int& n) { ++n; });
  parallel_for_each(vector.begin(), vector.end(), [](int& n) { ++n; });
  EXPECT_EQ(std::ranges::count(list, 2) + std::ranges::count(vector, 2), 200);
}

FIBER_TEST(ParallelForEach, TakesAnyView) {
  std::atomic<long> sum = 0;
  const auto add = [&](long n) { sum += n; };
  parallel_for_each(std::views::iota(1L << 40, (1L << 40) + 3), add);
  EXPECT_EQ(sum.exchange(0), (3L << 40) + 3);
  const auto odd = std::views::iota(0, 20'000) | std::views::filter([](int n) { return n % 2; });
  parallel_for_each(odd, add);
  EXPECT_EQ(sum.exchange(0), 10'000L * 10'000);
  std::istringstream text("1 2 3");
  parallel_for_each(std::views::istream<long>(text), add);
  EXPECT_EQ(sum.exchange(0), 6);

  std::vector<std::vector<int>> rows(5, {1, 2});
  const auto as_span = [](std::vector<int>& row) { return std::span(row); };
  parallel_for_each(rows | std::views::transform(as_span) | std::views::join,
                    [](int& n) { n *= 2; });
  EXPECT_EQ(rows.back().back(), 4);
  expect_throws("enough", [] {
    parallel_for_each(std::views::iota(0),
                      [](int n) { n == 9000 ? throw_error("enough") : void(); });
  });
}

FIBER_TEST(ParallelForEach, DealsWithEachInputWithoutWaitingForTheNext) {
  const Channel<int> questions;
  const Channel<int> answers;
  const Fiber server =
      start([&] { parallel_for_each(questions, [&](int n) { answers.send(-n); }); });
  for (int n = 0; n < 100; ++n) {
    questions.send(n);
    EXPECT_EQ(answers.recv(), -n);
  }
  questions.close();
  server.join();
}

TEST(BlockedRanges, DefaultTilesAreAFewHundredAndWide) {
  const BlockedRange2d<> square({0, 2000}, {0, 2000});
  EXPECT_EQ(square.block_count(), 252U);
  EXPECT_EQ(square.block(0).columns.size(), 286U);
  EXPECT_EQ(square.block(0).block_count(), 1U);
  EXPECT_EQ(BlockedRange2d<>({0, 8}, {0, 8}).block_count(), 64U);
  EXPECT_EQ(BlockedRange2d<>({0, 2}, {0, 1 << 20}).block_count(), 256U);
  EXPECT_EQ(BlockedRange2d<>({0, 0}, {0, 9}).block_count(), 0U);
  EXPECT_EQ(BlockedRange2d<>({0, 2000}, {0, 2000, 7}).block(0).columns.size(), 7U);
  EXPECT_EQ(BlockedRange2d<>({0, 2000, 7}, {0, 2000}).block(0).rows.size(), 7U);
}

FIBER_TEST(BlockedRanges, CoverEachIndexOnce) {
  int visits[37][23] = {};
  parallel_for(BlockedRange2d<>({0, 37, 8}, {-3, 20, 5}), [&](const BlockedRange2d<>& tile) {
    EXPECT_LE(tile.rows.size() * tile.columns.size(), 40U);
    for (int row = tile.rows.begin(); row < tile.rows.end(); ++row) {
      for (int column = tile.columns.begin(); column < tile.columns.end(); ++column)
        ++visits[row][column + 3];
    }
  });
  for (const auto& row : visits) EXPECT_EQ(std::ranges::count(row, 1), 23);
  auto size = [](auto block) { return block.size(); };
  EXPECT_EQ(parallel_reduce(BlockedRange(INT_MIN, INT_MAX), 0UL, size, std::plus()), UINT_MAX);
  EXPECT_EQ(parallel_reduce(BlockedRange(5, 2), 0UL, size, std::plus()), 0U);
}

WORKERS_TEST(DeterministicReduce, GivesTheSameBitsForAnyWorkerCount) {
  auto sum = [] {
    auto term = [](int i) { return (i % 2 == 0 ? 1e9 : -1e9) / (i + 1); };
    return parallel_deterministic_reduce(0, 20'000, 0.0, term, std::plus());
  };
  const double result = run({.workers = workers}, sum);
  EXPECT_EQ(result, run({.workers = 3}, sum));
  EXPECT_NEAR(result, 0.69312e9, 1e4);
}

FIBER_TEST(BlockedRange, ComparesBoundsOfMixedTypesAsNumbers) {
  const std::size_t zero = 0;
  static_assert(std::same_as<decltype(BlockedRange(zero, -1)), BlockedRange<std::size_t>>);
  EXPECT_EQ(BlockedRange(zero, -1).size(), 0U);
  EXPECT_EQ(BlockedRange(0U, -1, 8).block_count(), 0U);
  EXPECT_EQ(BlockedRange<std::size_t>(0, -1).size(), 0U);
  EXPECT_EQ(BlockedRange<int>(SIZE_MAX, 5).size(), 0U);
  EXPECT_EQ(BlockedRange(zero, 5).size(), 5U);
  EXPECT_EQ(BlockedRange(-2, 3L).size(), 5U);
  EXPECT_EQ(BlockedRange2d<std::size_t>({zero, 4}, {zero, -1}).block_count(), 0U);
  EXPECT_EQ(BlockedRange2d(BlockedRange(zero, -1), BlockedRange(zero, 4)).block_count(), 0U);
  parallel_for(BlockedRange2d({zero, -1}, {0, 4}), [](auto) { ADD_FAILURE(); });
  expect_throws("do not fit", [] { BlockedRange(-1, std::size_t{5}).size(); });
  expect_throws("do not fit", [] { BlockedRange<int>(0, 1L << 40).size(); });
}

}  // namespace
}  // namespace tryst::testing
