// Overflows by frames that are larger than a page, and touch only their far end.
#include "tests/support/process.h"
#include "tryst/sync/fiber.h"
#include "tryst/sync/future.h"
#include "tryst/sync/ivar.h"
#include "tryst/sync/runtime.h"

namespace tryst::testing {
namespace {

// AddressSanitizer would touch the whole frame, or move it to the heap.
[[gnu::noinline, gnu::no_sanitize_address]] int descend(std::size_t frame_size, int depth) {
  auto* frame = static_cast<volatile char*>(__builtin_alloca(frame_size));
  frame[0] = 1;
  return depth == 0 ? 0 : descend(frame_size, depth - 1) + frame[0];
}

void overflow_among_neighbours(std::size_t frame_size, bool in_a_job) {
  run({.workers = 1}, [=] {
    const IVar<void> never_set;
    for (int i = 0; i < 100; ++i) spawn([never_set] { never_set.get(); });
    this_fiber::yield();
    if (in_a_job) {
      future([=] { return descend(frame_size, 100); }).get();
    } else {
      spawn([=] { descend(frame_size, 0); }).join();
    }
  });
}

TEST(LargeFrame, GetsTheOverflowMessage) {
  if (is_emulated()) GTEST_SKIP() << "it needs a real kernel";
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  for (const std::size_t kib : {512U, 1024U, 15'000U}) {
    EXPECT_DEATH(overflow_among_neighbours(kib << 10, false), "stack overflow.*FiberOptions");
    EXPECT_DEATH(overflow_among_neighbours(kib << 10, true), "stack overflow.*job_stack_size");
  }
}

}  // namespace
}  // namespace tryst::testing
