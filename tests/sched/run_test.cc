#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <memory>
#include <mutex>
#include <thread>

#include "tests/support/probes.h"
#include "tryst/runtime/cpus.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

WORKERS_TEST(Run, ReturnsOrRethrows) {
  EXPECT_EQ(*run({.workers = workers}, [] { return std::make_unique<int>(worker_count()); }),
            workers);
  expect_throws("lost", [&] { run({.workers = workers}, [] { throw_error("lost"); }); });
  expect_throws("Abandoned",
                [&] { run({.workers = workers}, []() -> int { this_fiber::exit(); }); });
}

WORKERS_TEST(Run, UnwindsTheFibersThatAreLeft) {
  std::atomic<int> unwound = 0;
  run({.workers = workers}, [&] {
    Latch started(30);
    for (int i = 0; i < 30; ++i) {
      start([&, i] {
        const CountExit count(unwound);
        started.count_down();
        if (i % 3 == 0) spin_until_killed();
        if (i % 3 == 1) this_fiber::sleep_for(1h);
        block_until_killed();
      });
    }
    started.wait();
  });
  EXPECT_EQ(unwound, 30);
}

TEST(Run, ReportsAFiberThatIsStuckInItsCleanUpAndStillWaits) {
  const IVar<std::string> report;
  bool finished = false;
  auto on_error = [&](const std::exception_ptr& error) { report.put(describe_error(error)); };
  run({.workers = 2, .on_error = on_error}, [&] {
    spawn({.name = "slowpoke"}, [&] {
      const OnExit wait([&] { finished = !report.get().empty(); });
      block_until_killed();
    });
    wait_until_others_block();
  });
  EXPECT_TRUE(finished);
  expect_contains(report.get(), "\"slowpoke\" is stuck in its clean-up");
}

TEST(Run, NamesABadOption) {
  expect_throws("Options::workers is -1", [] { run({.workers = -1}, [] {}); });
  expect_throws("Options::workers is 1000000", [] { run({.workers = 1'000'000}, [] {}); });
  expect_throws("Options::stack_size is 1,", [] { run({.stack_size = 1}, [] {}); });
  run({.workers = 1},
      [] { expect_throws("FiberOptions::stack_size", [] { spawn({.stack_size = 8}, [] {}); }); });
}

PROCESS_TEST(Run, TakesItsWorkersFromTheEnvironment) {
  setenv("TRYST_WORKERS", "3", 1);
  EXPECT_EQ(run(worker_count), 3);
  EXPECT_EQ(run({.workers = 5}, worker_count), 5);
  for (const char* bad : {"0", "-2", "two", "2x", "1.5", "99999999999999999999"}) {
    setenv("TRYST_WORKERS", bad, 1);
    expect_throws("TRYST_WORKERS is", [] { run([] {}); });
  }
}

TEST(Run, HonoursTheTightestCgroupQuota) {
  const std::string root = ::testing::TempDir() + "/cgroups" + std::to_string(getpid());
  auto write = [&](const std::string& file, const char* text) {
    std::filesystem::create_directories(std::filesystem::path(root + file).parent_path());
    std::ofstream(root + file) << text;
  };
  write("/proc/self/cgroup", "0::/pod/app\n");
  write("/sys/fs/cgroup/pod/app/cpu.max", "max 100000\n");
  EXPECT_EQ(internal::cgroup_cpu_limit(root), 0);
  write("/sys/fs/cgroup/pod/cpu.max", "250000 100000\n");
  EXPECT_EQ(internal::cgroup_cpu_limit(root), 3);
  write("/proc/self/cgroup", "4:cpu,cpuacct:/job\n");
  write("/sys/fs/cgroup/cpu/job/cpu.cfs_quota_us", "50000\n");
  write("/sys/fs/cgroup/cpu/job/cpu.cfs_period_us", "100000\n");
  EXPECT_EQ(internal::cgroup_cpu_limit(root), 1);
  std::filesystem::remove_all(root);
}

WORKERS_TEST(Runtime, SeveralShareChannelsWithEachOtherAndWithThreads) {
  Runtime first({.workers = workers});
  Runtime second({.workers = workers});
  const Channel<int> numbers;
  auto send_all = [&] {
    for (int i = 1; i <= 100; ++i) numbers.send(i);
  };
  const std::jthread senders[] = {std::jthread([&] { first.run(send_all); }),
                                  std::jthread([&] { first.run(send_all); }),
                                  std::jthread(send_all)};
  int sum = second.run(
      [&] { return parallel_reduce(0, 200, 0, [&](int) { return numbers.recv(); }, std::plus()); });
  for (int i = 0; i < 100; ++i)
    sum += select(numbers.recv_event(), timeout(1h).then([] { return 0; }));
  EXPECT_EQ(sum, 3 * 5050);
}

PROCESS_TEST(DefaultRuntime, ServesPlainThreadsEvenWithOneWorker) {
  setenv("TRYST_WORKERS", "1", 1);
  for (int i = 0; i < 100; ++i) {
    Fiber fiber;
    int ran = 0;
    std::thread([&] { fiber = start([&] { ran = 1; }); }).join();
    std::thread([&] { fiber.join(); }).join();
    ASSERT_EQ(ran, 1);
  }
  EXPECT_EQ(future(this_fiber::worker).get(), 0);
  EXPECT_EQ(fork_join([] { return 1; }, [] { return 2; }), std::tuple(1, 2));
  EXPECT_EQ(parallel_reduce(0, 10, 0, std::identity(), std::plus()), 45);
  EXPECT_EQ(this_fiber::worker(), -1);
}

FIBER_TEST(Fibers, JoinRethrowsToEveryJoiner) {
  const Fiber fiber = start([] { throw_error("broken"); });
  expect_throws("broken", [&] { fiber.join(); });
  expect_throws("broken", [&] { sync(fiber.join_event()); });
  expect_throws("handle is empty", [] { Fiber().join(); });
}

// A fiber that wakes its joiner leaves its own count with the worker. The fixture looks for leaks.
FIBER_TEST(Fibers, AreFreedWhereverTheirHandlesEndAfterAJoin) {
  std::vector<Fiber> kept;
  for (int i = 0; i < 100; ++i) {
    const Fiber fiber = start([] {});
    if (i % 3 == 0) kept.push_back(fiber);
    if (i % 2 == 0) {
      fiber.join();
    } else {
      sync(fiber.join_event());
    }
  }
  std::thread([handles = std::move(kept)] {
    for (const Fiber& fiber : handles) EXPECT_TRUE(fiber.done());
  }).join();
}

FIBER_TEST(Fibers, ARefusedSpawnDestroysItsFunction) {
  const auto owned = std::make_shared<int>();
  expect_throws("stack_size", [&] { spawn({.name = "x", .stack_size = 8}, [owned] {}); });
  expect_throws("stack_size", [&] { spawn_daemon({.stack_size = 8}, [owned] {}); });
  EXPECT_EQ(owned.use_count(), 1);
}

WORKERS_TEST(Fibers, AnErrorThatNobodyCanJoinGoesToOnError) {
  const Channel<std::string> reports(unbounded);
  auto on_error = [&](const std::exception_ptr& error, std::string_view fiber) {
    reports.try_send(std::string(fiber) + describe_error(error));
  };
  run({.workers = workers, .on_error = on_error}, [&] {
    {
      const Fiber held = spawn({.name = "held"}, [] { throw_error("late"); });
      wait_until_others_block();
      EXPECT_EQ(reports.size(), 0U);
    }
    expect_contains(reports.recv(), "\"held\"std::runtime_error: late");
  });
}

FIBER_TEST(Fibers, HaveIdsAndAreCounted) {
  const Stats before = stats();
  FiberId inside = 0;
  const Fiber fiber = start_blocked([&] {
    inside = this_fiber::id();
    block_until_killed();
  });
  EXPECT_EQ(inside, fiber.id());
  EXPECT_NE(inside, this_fiber::id());
  EXPECT_EQ(stats().live_fibers, before.live_fibers + 1);
  EXPECT_GT(stats().switches, before.switches);
  kill_and_join(fiber);
}

FIBER_TEST(Fibers, CarryTheirExceptionsAcrossWaits) {
  const Barrier all(16);
  on_fibers(16, [&](int number) {
    for (int round = 0; round < 20; ++round) {
      try {
        try {
          const OnExit while_unwinding([&] {
            all.arrive();
            EXPECT_EQ(std::uncaught_exceptions(), 1);
          });
          throw int{number};
        } catch (int) {
          this_fiber::sleep_for(20us);
          all.arrive();
          EXPECT_EQ(std::uncaught_exceptions(), 0);
          throw;
        }
      } catch (const int thrown) {
        EXPECT_EQ(thrown, number);
      }
      EXPECT_FALSE(std::current_exception());
    }
  });
}

}  // namespace
}  // namespace tryst::testing
