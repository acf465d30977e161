// parallel_fold and Scratch.
#include <numeric>
#include <set>
#include <vector>

#include "tests/support/probes.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

using Trail = std::unique_ptr<std::vector<int>>;

// Lists the indices as they are folded, and counts the accumulators.
std::vector<int> trail_of(int count, std::atomic<int>& made, absl::FunctionRef<void(int)> step) {
  return *parallel_fold(
      0, count, [&] { return ++made, std::make_unique<std::vector<int>>(); },
      [&](Trail& trail, int i) { step(i), trail->push_back(i); },
      [](Trail& left, Trail&& right) { left->insert(left->end(), right->begin(), right->end()); });
}

std::vector<int> counting_to(int count) {
  std::vector<int> numbers(static_cast<std::size_t>(count));
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}

FIBER_TEST(ParallelFold, MergesInOrderAndMakesOnlyForPartsThatMove) {
  for (const int count : {0, 1, 100, scaled(50'000)}) {
    std::atomic<int> made = 0;
    EXPECT_TRUE(trail_of(count, made, [](int) {}) == counting_to(count));
    EXPECT_LE(made, std::max(count, 1));
  }
  simulate(1, [] {
    std::atomic<int> made = 0;
    std::set<FiberId> fibers;
    trail_of(2000, made, [&](int) { fibers.insert(this_fiber::id()); });
    EXPECT_EQ(made, std::ssize(fibers));
  });
}

FIBER_TEST(ParallelFold, StepsMayWaitForLaterOnesOrThrow) {
  std::atomic<int> made = 0;
  const IVar<void> last;
  EXPECT_TRUE(trail_of(300, made, [&](int i) {
                if (i == 0) last.get();
                if (i == 299) last.put();
              }) == counting_to(300));
  expect_throws("failed", [&] {
    trail_of(300, made, [](int i) { i == 10 ? throw_error("failed") : block_until_killed(); });
  });
}

TEST(ParallelFold, ASlowReaderHoldsItBack) {
  simulate(1, [] {
    std::atomic<int> made = 0;
    const Channel<int> out;
    const Fiber fold = start([&] { trail_of(500, made, [&](int i) { out.send(i); }); });
    std::uint64_t most = 0;
    for (int i = 0; i < 500; ++i) {
      this_fiber::sleep_for(100us);
      out.recv();
      most = std::max(most, stats().live_fibers);
    }
    EXPECT_LE(most, 80U);
    fold.join();
  });
}

FIBER_TEST(ParallelFold, TakesTilesAndANumber) {
  const long area = parallel_fold(
      BlockedRange2d<>({0, 70}, {-5, 3000}), [] { return 0L; },
      [](long& sum, auto tile) {
        sum += static_cast<long>(tile.rows.size() * tile.columns.size());
      },
      [](long& left, long right) { left += right; });
  EXPECT_EQ(area, 70 * 3005);
}

FIBER_TEST(Scratch, HasOnlyAsManyAsWereOutAtOnce) {
  Scratch pool([] { return std::atomic<int>(0); });
  EXPECT_EQ(pool.size(), 0U);
  Semaphore room(3);
  parallel_for(0, 300, [&](int) {
    room.acquire();
    {
      const auto lease = pool.borrow();
      const int before = *lease;
      this_fiber::yield();
      lease->store(before + 1);
    }
    room.release();
  });
  EXPECT_LE(pool.size(), 3U);
  int total = 0;
  pool.for_each([&](const std::atomic<int>& count) { total += count; });
  EXPECT_EQ(total, 300);
}

TEST(Scratch, SaysWhenItIsMisused) {
  bool fails = true;
  Scratch<int> pool([&] { return fails ? (throw_error("no room"), 0) : 7; });
  expect_throws("no room", [&] { static_cast<void>(pool.borrow()); });
  EXPECT_EQ(pool.size(), 0U);
  fails = false;
  auto first = pool.borrow();
  const auto second = std::move(first);
  EXPECT_EQ(*second, 7);
  expect_throws("moved from", [&] { *first = 0; });  // NOLINT(bugprone-use-after-move)
  expect_throws("with a lease out", [&] { pool.for_each([](int) {}); });
}

}  // namespace
}  // namespace tryst::testing
