// Only an optimized build can tell that the steps of a fold call nothing.
#include <vector>

#include "tests/support/probes.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

// Consecutive indices, beside enough ballast to make it costly.
struct Stretch {
  std::vector<int> ballast = std::vector<int>(100'000);
  long first = -1;
  long next = -1;
  long gaps = 0;
};

Stretch fold_stretch(long count) {
  return parallel_fold(
      0L, count, [] { return Stretch(); },
      [](Stretch& stretch, long i) {
        if (stretch.first < 0) stretch.first = stretch.next = i;
        stretch.gaps += stretch.next != i;
        stretch.next = i + 1;
      },
      [](Stretch& left, Stretch&& right) {
        left.gaps += right.gaps + (left.next != right.first);
        left.next = right.next;
      });
}

FIBER_TEST(CostlyFold, TakesEachStepOnceAndInOrder) {
  for (const long count : {256L, 1001L, long{scaled(5'000'000)}}) {
    const Stretch all = fold_stretch(count);
    EXPECT_EQ(all.first, 0);
    EXPECT_EQ(all.next, count);
    EXPECT_EQ(all.gaps, 0);
  }
}

FIBER_TEST(CostlyFold, GivesTurnsAndStopsWhenItIsKilled) {
  EXPECT_EQ(race([] { return fold_stretch(1L << 60).next; },
                 [] { return this_fiber::sleep_for(2ms), 0L; }),
            0);
}

}  // namespace
}  // namespace tryst::testing
