#include <sys/resource.h>

#include <ctime>
#include <thread>

#include "tests/support/probes.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

// These check that something happens at all; the benchmarks say how soon.

FIBER_TEST(Progress, TalkingPairsStarveNeitherAFiberNorATimer) {
  Crew pairs;
  for (int i = 0; i < worker_count(); ++i) {
    const Channel<int> line;
    pairs.spawn([line] {
      for (;;) line.send(1);
    });
    pairs.spawn([line] {
      for (;;) line.recv();
    });
  }
  int turns = 0;
  start([&] {
    for (; turns < 5; ++turns) {
      this_fiber::yield();
      this_fiber::sleep_for(100us);
    }
  }).join();
  EXPECT_EQ(turns, 5);
}

FIBER_TEST(Progress, AnEndlessChainOfSpawnsStarvesNobody) {
  std::atomic<bool> stop = false;
  Latch stopped(1);
  Action link = [&] { stop ? stopped.count_down() : static_cast<void>(start(link)); };
  const Fiber old = start([&] { stop = true; });
  link();
  stopped.wait();
  old.join();
  EXPECT_TRUE(stop);
}

FIBER_TEST(Progress, FibersThatSpinGetSparesWhichThenRetire) {
  std::atomic<int> arrived = 0;
  const int count = worker_count() + 2;
  std::atomic<std::uint64_t> spares_seen = 0;
  on_fibers(count, [&](int) {
    meet_without_safe_points(arrived, count);
    spares_seen += stats().spare_threads;
  });
  EXPECT_GT(spares_seen, 0U);
  while (stats().spare_threads > 0) this_fiber::sleep_for(10ms);
}

FIBER_TEST(Progress, ATimerFiresWhileEveryWorkerSitsInASystemCall) {
  std::atomic<bool> fired = false;
  on_fibers(worker_count() + 1, [&](int i) {
    if (i == 0) {
      this_fiber::sleep_for(2ms);
      fired = true;
    }
    while (!fired) std::this_thread::sleep_for(1ms);
  });
  EXPECT_TRUE(fired);
}

FIBER_TEST(Progress, LongLeavesOfAForkJoinCallNoSpare) {
  std::atomic<std::uint64_t> spares = 0;
  // A system call of 100 ms rightly calls one, and a machine that pauses can make any that long.
  std::atomic<bool> overlong = false;
  auto leaf = [&] {
    const auto began = std::chrono::steady_clock::now();
    std::this_thread::sleep_for(25ms);
    if (std::chrono::steady_clock::now() - began >= 90ms) overlong = true;
    spares += stats().spare_threads;
  };
  fork_join(leaf, leaf, leaf, leaf);
  parallel_for(0, 4, [&](int) { leaf(); });
  EXPECT_TRUE(spares == 0 || overlong);
}

FIBER_TEST(Progress, BlockingLetsTheOthersRunAndGivesItsResult) {
  std::atomic<int> arrived = 0;
  const int count = worker_count() + 3;
  on_fibers(count, [&](int i) {
    EXPECT_EQ(blocking([&] { return meet_without_safe_points(arrived, count), i; }), i);
  });
  expect_throws("failed", [] { blocking([] { throw_error("failed"); }); });
}

TEST(Progress, SparesAreCapped) {
  run({.workers = 1, .max_spare_threads = 2}, [] {
    on_fibers(12, [](int) {
      blocking([] { std::this_thread::sleep_for(3ms); });
      EXPECT_LE(stats().spare_threads, 2U);
    });
  });
}

WORKERS_TEST(Progress, AnIdleRuntimeStopsWaking) {
  Runtime runtime({.workers = workers});
  runtime.run([] { parallel_for(0, 100, [](int) { this_fiber::yield(); }); });
  // A stretch with next to no context switch must come, however slow the machine.
  for (long before = -100, now = 0; now - before > 3;) {
    std::this_thread::sleep_for(30ms);
    rusage usage{};
    ASSERT_EQ(getrusage(RUSAGE_SELF, &usage), 0);
    before = std::exchange(now, usage.ru_nvcsw + usage.ru_nivcsw);
  }
}

}  // namespace
}  // namespace tryst::testing
