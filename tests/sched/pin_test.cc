#include <sys/syscall.h>
#include <unistd.h>

#include <cfenv>
#include <mutex>
#include <optional>
#include <stop_token>

#include "tests/support/probes.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

long thread_number() { return syscall(SYS_gettid); }

FIBER_TEST(Pin, KeepsItsThreadToItselfThroughEveryKindOfWait) {
  const Channel<int> numbers;
  std::atomic<long> pinned_thread = 0;
  std::atomic<int> intrusions = 0;
  Crew others;
  others.spawn([&] {
    for (int i = 0;; ++i) {
      numbers.send(i);
      intrusions += thread_number() == pinned_thread;
    }
  });
  {
    const Pin pin;
    pinned_thread = thread_number();
    for (int i = 0; i < 20; ++i) {
      EXPECT_EQ(numbers.recv(), i);
      this_fiber::yield();
      this_fiber::sleep_for(50us);
      select(never(), timeout(50us));
      EXPECT_EQ(future([i] { return i; }).get(), i);
      const Channel<int> between;
      fork_join([&] { between.recv(); }, [&] { between.send(1); });
      EXPECT_EQ(thread_number(), pinned_thread);
    }
    pinned_thread = 0;
  }
  EXPECT_EQ(intrusions, 0);
}

FIBER_TEST(Pin, OthersGoOnWhileItComputes) {
  const int count = worker_count() + 1;
  std::atomic<int> arrived = 0;
  on_fibers(count, [&](int) {
    const Pin pin;
    const long thread = thread_number();
    for (++arrived; arrived < count;) this_fiber::checkpoint();
    EXPECT_EQ(thread_number(), thread);
  });
}

FIBER_TEST(Pin, AStdMutexMayBeHeldAcrossAWait) {
  std::mutex mutex;
  int total = 0;
  parallel_for(0, 12, [&](int) {
    const Pin pin;
    const std::lock_guard locked(mutex);
    const int before = total;
    this_fiber::sleep_for(100us);
    total = before + 1;
  });
  EXPECT_EQ(total, 12);
}

FIBER_TEST(Pin, AKillWaitsUntilItEnds) {
  for (const bool by_blocking : {false, true}) {
    const Channel<int> numbers;
    int received = 0;
    auto receive_two = [&]() noexcept { received = numbers.recv() + numbers.recv(); };
    const Fiber fiber = start([&] {
      if (by_blocking) {
        blocking(receive_two);
      } else {
        const Pin pin;
        receive_two();
      }
      block_until_killed();
    });
    numbers.send(1);
    fiber.kill();
    numbers.send(2);
    fiber.join();
    EXPECT_EQ(received, 3);
  }
}

TEST(Pin, IsNotPreemptedInASimulation) {
  explore(20, [] {
    bool inside = false;
    on_fibers(3, [&](int) {
      const Pin pin;
      EXPECT_FALSE(std::exchange(inside, true));
      for (int i = 0; i < 50; ++i) this_fiber::checkpoint();
      inside = false;
    });
  });
}

// Stands for another project's solver.
void run_until_stopped(std::atomic<bool>& started) {
  const std::stop_token stop = this_fiber::stop_token();
  const Pin pin;
  for (started = true; !stop.stop_requested();) std::this_thread::yield();
}

void poll_until(const std::atomic<bool>& flag) {
  while (!flag) this_fiber::sleep_for(100us);
}

FIBER_TEST(StopToken, IsStoppedByEveryKindOfCancel) {
  std::atomic<bool> started = false;
  auto solve = [&] { blocking([&] { run_until_stopped(started); }); };
  auto wait_for_start = [&] { poll_until(started), started = false; };
  auto fail = [&] { wait_for_start(), throw_error("failed"); };

  const Fiber fiber = start([&] { parallel_for(0, 1, [&](int) { solve(); }); });
  wait_for_start();
  kill_and_join(fiber);
  expect_throws("failed", [&] { fork_join(solve, fail); });
  expect_throws("failed", [&] { fork_join(fail, solve); });
  EXPECT_EQ(find_any(0, 2,
                     [&](int i) {
                       i == 0 ? solve() : wait_for_start();
                       return i == 0 ? std::nullopt : std::optional(i);
                     }),
            1);
  race(solve, wait_for_start);
  {
    const Future<void> dropped = future(solve);
    wait_for_start();
  }
  Crew crew;
  crew.run(fail);
  crew.run(solve);
  expect_throws("failed", [&] { crew.wait(); });
}

FIBER_TEST(StopToken, IsNotStoppedByACancelInsideOrBehindAShield) {
  const Channel<int> ready;
  const Fiber fiber = start([ready] {
    const std::stop_token outer = this_fiber::stop_token();
    std::stop_token inner;
    expect_throws("failed", [&] {
      const Channel<int> taken;
      fork_join([&] { inner = this_fiber::stop_token(), taken.send(1), block_until_killed(); },
                [&] { taken.recv(), throw_error("failed"); });
    });
    EXPECT_TRUE(inner.stop_requested());
    EXPECT_FALSE(outer.stop_requested());
    EXPECT_TRUE(this_fiber::stop_token() == outer);

    const Shield shield;
    const std::stop_token shielded = this_fiber::stop_token();
    ready.send(1);
    while (!outer.stop_requested()) this_fiber::sleep_for(100us);
    EXPECT_FALSE(shielded.stop_requested());
  });
  ready.recv();
  kill_and_join(fiber);
}

FIBER_TEST(StopToken, ACallbackMayWaitAndALateTokenIsStoppedAlready) {
  const Channel<int> news;
  const Fiber fiber = start_blocked([&] {
    {
      const std::stop_callback on_stop(this_fiber::stop_token(), [&] { news.send(1); });
      const Shield shield;
      EXPECT_EQ(news.recv(), 1);
    }
    const Pin pin;
    EXPECT_TRUE(this_fiber::stop_token().stop_requested());
  });
  kill_and_join(fiber);
}

TEST(StopToken, OnAPlainThreadItCannotStop) {
  EXPECT_FALSE(this_fiber::stop_token().stop_possible());
}

// Asks the unit that does the arithmetic, and the C library, which on x86-64 asks another.
bool rounds_upward() {
  const volatile double tiny = 1e-300;
  const bool upward = 1 + tiny > 1;
  EXPECT_EQ(std::fegetround(), upward ? FE_UPWARD : FE_TONEAREST);
  return upward;
}

void round_upward() { std::fesetround(FE_UPWARD); }

void expect_jobs_round_upward(bool upward) {
  auto job = [upward] {
    EXPECT_EQ(rounds_upward(), upward);
    this_fiber::yield();
    EXPECT_EQ(rounds_upward(), upward);
  };
  parallel_for(0, 20, [&](int) { fork_join(job, job); });
  future(job).get();
  race(job, job);
  Crew crew;
  for (int i = 0; i < 5; ++i) crew.run(job);
  crew.wait();
}

FIBER_TEST(FloatScope, FollowsItsJobsAndNoOthers) {
  Crew earlier;
  earlier.run([] { EXPECT_FALSE(rounds_upward()); });
  fork_join(
      [&] {
        const FloatScope scope(round_upward);
        const Fiber stranger = start([] { expect_jobs_round_upward(false); });
        earlier.wait();
        {
          const FloatScope inner([] { std::fesetround(FE_TONEAREST); });
          expect_jobs_round_upward(false);
        }
        expect_jobs_round_upward(true);
        stranger.join();
      },
      [] { expect_jobs_round_upward(false); });
  expect_throws("failed",
                [] { const FloatScope scope([] { round_upward(), throw_error("failed"); }); });
  expect_jobs_round_upward(false);
}

WORKERS_TEST(FloatScope, ThreadsThatAreStartedInsideOneDoNotKeepItsMode) {
  {
    const FloatScope scope(round_upward);
    run({.workers = workers}, [] {
      expect_jobs_round_upward(true);
      on_fibers(4, [](int) { blocking([] { expect_jobs_round_upward(false); }); });
    });
    EXPECT_TRUE(rounds_upward());
  }
  EXPECT_FALSE(rounds_upward());
}

TEST(FatalKill, SaysWhatHappenedAndWhatCuresIt) {
  if (is_emulated()) GTEST_SKIP() << "it needs a real kernel";
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  auto kill_in = [](const Action& action) { run([&] { kill_and_join(start_blocked(action)); }); };
  const char* message = "noexcept function or a destructor.*Shield";
  EXPECT_DEATH(kill_in([]() noexcept { block_until_killed(); }), message);
  EXPECT_DEATH(kill_in([] { const OnExit wait(block_until_killed); }), message);
}

PROCESS_TEST(Exit, AStepOfAStaticRuntimeMayCallIt) {
  static std::optional<Runtime> runtime;
  // Destroyed before the runtime, on the fiber that exits.
  static const OnExit last_words([] { this_fiber::sleep_for(1ms); });
  runtime.emplace(Options{.workers = 2});
  runtime->run([] {
    parallel_for(0, 100, [](int i) {
      if (i == 50) std::exit(0);  // NOLINT(concurrency-mt-unsafe): that is what is tested.
    });
  });
  ADD_FAILURE() << "exit() returned";
}

}  // namespace
}  // namespace tryst::testing
