#include "tryst/runtime/stack_pool.h"

#include <sys/resource.h>

#include "tests/support/process.h"

namespace tryst::testing {
namespace {

using internal::kGuardSize;
using internal::kWideGuardSize;
using internal::Stack;
using internal::StackPool;

constexpr std::size_t kStackSize = std::size_t{256} << 10;

PROCESS_TEST(StackPool, HandsOutItsWideGuardsFirst) {
  StackPool pool(kStackSize);
  pool.reserve(5000);
  for (int i = 0; i < 2048; ++i) ASSERT_EQ(pool.take()->slab->guard_size, kWideGuardSize);
  EXPECT_EQ(pool.take()->slab->guard_size, kGuardSize);
}

PROCESS_TEST(StackPool, GuardsALargeStackWithTwiceItsSize) {
  EXPECT_EQ(StackPool(kWideGuardSize).take()->slab->guard_size, 2 * kWideGuardSize);
}

PROCESS_TEST(StackPool, GetsWideGuardsBackFromSlabsAndPoolsThatEnd) {
  for (int i = 0; i < 6; ++i) {
    StackPool pool(kStackSize);
    pool.reserve(3000);
    Stack* stack = pool.take();
    pool.give(&stack, 1);
    pool.unreserve(3000);
    pool.age();
    pool.age();
    EXPECT_TRUE(pool.trim());
    pool.reserve(3000);
    EXPECT_TRUE(pool.take()->slab->wide());
  }
}

#if !TRYST_SANITIZED
PROCESS_TEST(StackPool, SpendsNoLimitedAddressSpaceOnWideGuards) {
  const rlimit limit{rlim_t{1} << 40, RLIM_INFINITY};
  ASSERT_EQ(setrlimit(RLIMIT_AS, &limit), 0);
  EXPECT_FALSE(StackPool(kStackSize).take()->slab->wide());
}
#endif

PROCESS_TEST(StackPool, TellsAnOverflowFromOtherFaults) {
  StackPool pool(kStackSize);
  const Stack& neighbour = *pool.take();
  const Stack& stack = *pool.take();
  const char* far_below = neighbour.slab->memory - kWideGuardSize;
  EXPECT_TRUE(stack.overflowed(stack.base - kWideGuardSize, stack.base));
  EXPECT_TRUE(stack.overflowed(nullptr, neighbour.top));
  EXPECT_TRUE(stack.overflowed(far_below - 8, far_below));
  EXPECT_FALSE(stack.overflowed(nullptr, stack.top));
  EXPECT_FALSE(stack.overflowed(nullptr, far_below));
}

}  // namespace
}  // namespace tryst::testing
