// Optimized, the ordered loops take cheap steps in blocks.

#include "tryst/sync/search/ordered.h"

#include <functional>
#include <optional>
#include <vector>

#include "tests/support/fiber_test.h"

namespace tryst::testing {
namespace {

FIBER_TEST(OrderedBlocks, TakeEachStepOnce) {
  for (const int count : {127, 128, 191, 1000, 2000 + scaled(1'000'003)}) {
    std::vector<int> visits(static_cast<std::size_t>(count));
    int* const cells = visits.data();
    parallel_for(in_order, 0, count, [cells](int i) { cells[i] += i; });
    const auto cell = [cells](int i) { return cells[i]; };
    EXPECT_EQ(parallel_reduce(in_order, 0, count, 0L, cell, std::plus()), count * (count - 1L) / 2);
    const int goal = count / 3 * 2;
    const auto from_goal = [=](int i) {
      return cells[i] >= goal ? std::optional(i) : std::nullopt;
    };
    EXPECT_EQ(find_first(0, count, from_goal), goal);
  }
}

}  // namespace
}  // namespace tryst::testing
