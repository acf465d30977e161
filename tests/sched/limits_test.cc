#include <sched.h>
#include <sys/resource.h>
#include <sys/syscall.h>

#include <array>
#include <fstream>

#include "tests/support/older_kernel.h"
#include "tests/support/probes.h"
#include "tryst/runtime/process_fence.h"
#include "tryst/runtime/stack_pool.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

[[gnu::noinline]] int recurse(int depth) {
  volatile char frame[200] = {};
  return depth == 0 ? 0 : recurse(depth - 1) + frame[0] + 1;
}

void overflow_a_stack() {
  run([] { spawn({.name = "deep", .stack_size = 64 << 10}, [] { recurse(1 << 20); }).join(); });
}

// Starts blocked fibers until one fails. Returns how many there were, and why.
std::pair<int, std::string> fill_with_fibers(int most) {
  const IVar<void> go;
  std::vector<Fiber> fibers;
  fibers.reserve(static_cast<std::size_t>(most));
  std::optional<internal::OutOfStacks> failure;
  try {
    while (std::ssize(fibers) < most) {
      fibers.push_back(spawn([go] { go.get(); }));
      this_fiber::yield();
      if (fibers.back().done()) fibers.back().join();
    }
  } catch (const internal::OutOfStacks& error) {
    failure = error;
  }
  go.put();
  for (const Fiber& fiber : fibers) thrown_by([&] { fiber.join(); });
  start([] {}).join();  // The runtime goes on.
  return {fibers.size(), failure ? failure->what() : ""};
}

TEST(Stacks, AnOverflowNamesItsFiberWithEitherKindOfGuard) {
  if (is_emulated()) GTEST_SKIP() << "it needs a real kernel";
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  const char* message = "stack overflow in fiber [0-9]+ \"deep\", whose stack is 64 KiB";
  EXPECT_DEATH(overflow_a_stack(), message);
  EXPECT_DEATH((refuse_guard_markers(), overflow_a_stack()), message);
}

TEST(Stacks, AnOverflowNamesTheOptionThatSetsItsStack) {
  if (is_emulated()) GTEST_SKIP() << "it needs a real kernel";
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  const Action dive = [] { recurse(1 << 20); };
  const auto run_small = [](const Action& action) {
    run({.workers = 1, .stack_size = 64 << 10, .job_stack_size = 128 << 10}, action);
  };
  const Action in_a_crew = [&] {
    Crew crew;
    crew.spawn(dive);
    crew.wait();
  };
  EXPECT_DEATH(run_small(dive), "128 KiB.*raise Options::job_stack_size");
  EXPECT_DEATH(run_small([&] { start(dive).join(); }), "64 KiB.*raise FiberOptions::stack_size");
  EXPECT_DEATH(run_small(in_a_crew), "64 KiB.*raise Options::stack_size");
}

FIBER_TEST(Stacks, AreAsLargeAsAsked) {
  spawn({.stack_size = 16 << 20}, [] { EXPECT_EQ(recurse(20'000), 20'000); }).join();
  EXPECT_EQ(future([] { return recurse(10'000); }).get(), 10'000);
}

FIBER_TEST(Stacks, AHundredThousandFibersBlockAtOnce) {
  const int count = scaled(100'000) / (TRYST_TSAN ? 4 : 1);
  const auto [started, failure] = fill_with_fibers(count);
  if (failure.find("max_map_count") != std::string::npos) GTEST_SKIP() << failure;
  EXPECT_EQ(started, count);
}

// A sanitizer needs address space and mappings of its own, and cannot go on without.
#if !TRYST_SANITIZED

PROCESS_TEST(Stacks, RunOutUnderAnAddressLimitAndTheRuntimeGoesOn) {
  static_assert(std::derived_from<internal::OutOfStacks, std::bad_alloc>);
  for (const int workers : {1, 2, 8}) {
    run({.workers = workers}, [] {
      rlimit limit{static_cast<rlim_t>(status_kib("VmSize") + 600'000) << 10, RLIM_INFINITY};
      ASSERT_EQ(setrlimit(RLIMIT_AS, &limit), 0);
      expect_contains(fill_with_fibers(100'000).second, "ulimit -v");
      limit.rlim_cur = RLIM_INFINITY;
      ASSERT_EQ(setrlimit(RLIMIT_AS, &limit), 0);
    });
  }
}

PROCESS_TEST(Stacks, WithoutGuardMarkersTheLimitOnMappingsIsNamed) {
  int most_mappings = 0;
  std::ifstream("/proc/sys/vm/max_map_count") >> most_mappings;
  refuse_guard_markers();
  const auto [started, failure] = run({.workers = 1}, [] { return fill_with_fibers(40'000); });
  if (most_mappings > 80'000) {
    EXPECT_EQ(started, 40'000);
  } else {
    expect_contains(failure, "vm.max_map_count");
  }
}

PROCESS_TEST(Stacks, GoBackToTheKernelOnceIdle) {
  run({.workers = 2}, [] {
    const long before = status_kib("VmRSS");
    fill_with_fibers(20'000);
    const long growth = status_kib("VmHWM") - before;
    EXPECT_GT(growth, 40'000);
    while (status_kib("VmRSS") - before > growth / 4) this_fiber::sleep_for(50ms);
  });
}

PROCESS_TEST(Memory, ReturnsFromFibersThatEndAwayFromTheirSpawner) {
  run({.workers = 4}, [] {
    const long before = status_kib("VmRSS");
    const IVar<void> go;
    for (int i = 0; i < 30'000; ++i) {
      spawn([go, ballast = std::array<char, 3500>{}] {
        go.get();
        EXPECT_EQ(ballast.back(), 0);
      });
    }
    wait_until_others_block();
    const long growth = status_kib("VmRSS") - before;
    go.put();
    while (status_kib("VmRSS") - before > growth / 6) this_fiber::sleep_for(50ms);
    EXPECT_GT(growth, 200'000);
  });
}

PROCESS_TEST(Memory, StaysFlatOverAMillionChoicesWithAnIdleBranch) {
  for (const int workers : {1, 2, 8}) {
    run({.workers = workers}, [] {
      const Channel<int> busy;
      const Channel<int> idle;
      const IVar<int> empty;
      start([busy] {
        for (;;) busy.send(1);
      });
      const long before = status_kib("VmRSS");
      int sum = 0;
      for (const Event<int>& quiet : {Event(idle.recv_event()), Event(empty.get_event()),
                                      Event(timeout(1h).then([] { return 0; }))}) {
        for (int i = 0; i < 166'667; ++i)
          sum += sync(prefer(quiet, busy.recv_event())) + sync(prefer(busy.recv_event(), quiet));
      }
      EXPECT_EQ(sum, 1'000'002);
      EXPECT_LT(status_kib("VmRSS") - before, 16 << 10);
    });
  }
}

#endif

long count_leaves(int depth) {
  if (depth == 0) return 1;
  const auto [a, b] =
      fork_join([=] { return count_leaves(depth - 1); }, [=] { return count_leaves(depth - 1); });
  return a + b;
}

PROCESS_TEST(Fallback, WithoutMembarrierThievesStillGetEverything) {
  refuse_system_call(SYS_membarrier, ENOSYS);
  ASSERT_FALSE(internal::process_fence_available());
  run({.workers = 4}, [] {
    for (int round = 0; round < 20; ++round) EXPECT_EQ(count_leaves(10), 1024);
    std::atomic<int> arrived = 0;
    auto leaf = [&] { meet_without_safe_points(arrived, 4); };
    fork_join(leaf, leaf, leaf, leaf);
    EXPECT_EQ(stats().spare_threads, 0U);
  });
}

PROCESS_TEST(Affinity, SetsTheDefaultAndEightWorkersShareOneCpu) {
  unsetenv("TRYST_WORKERS");
  cpu_set_t one{};
  CPU_SET(static_cast<unsigned>(sched_getcpu()), &one);
  ASSERT_EQ(sched_setaffinity(0, sizeof one, &one), 0);
  EXPECT_EQ(run(worker_count), 1);
  run({.workers = 8}, [] {
    const Channel<long> counts;
    for (int i = 0; i < 50; ++i) start([counts] { counts.send(count_leaves(8)); });
    for (int i = 0; i < 50; ++i) EXPECT_EQ(counts.recv(), 256);
  });
}

}  // namespace
}  // namespace tryst::testing
