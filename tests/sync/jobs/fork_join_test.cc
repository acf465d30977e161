#include <memory>

#include "tests/support/probes.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

long fibonacci(int n) {
  if (n < 2) return n;
  const auto [a, b] = fork_join([n] { return fibonacci(n - 1); }, [n] { return fibonacci(n - 2); });
  return a + b;
}

FIBER_TEST(ForkJoin, GivesEachResult) {
  EXPECT_EQ(fibonacci(20), 6765);
  auto [none, owned, text] =
      fork_join([] {}, [] { return std::make_unique<int>(4); }, [] { return std::string("x"); });
  EXPECT_EQ(none, std::monostate());
  EXPECT_EQ(*owned, 4);
  EXPECT_EQ(text, "x");
}

TEST(ForkJoin, UnstolenIsPlainCallsFromLeftToRight) {
  run({.workers = 1}, [] {
    std::string order;
    const Stats before = stats();
    fork_join([&] { order += 'a'; }, [&] { order += 'b'; }, [&] { order += 'c'; });
    EXPECT_EQ(order, "abc");
    EXPECT_EQ(stats().switches, before.switches);
  });
}

FIBER_TEST(ForkJoin, AJobMayWaitForItsSiblingInEitherOrder) {
  const Channel<int> channel;
  auto send = [&] { channel.send(3); };
  auto receive = [&] { return channel.recv(); };
  EXPECT_EQ(std::get<0>(fork_join(receive, send)), 3);
  EXPECT_EQ(std::get<1>(fork_join(send, receive)), 3);
}

FIBER_TEST(ForkJoin, LongLeavesDoNotHideTheirSiblings) {
  if (worker_count() < 4) return;
  std::atomic<int> arrived = 0;
  auto leaf = [&] { meet_without_safe_points(arrived, 4); };
  fork_join(leaf, leaf, leaf, leaf);
  EXPECT_GE(stats().steals, 3U);
  arrived = 0;
  parallel_for(0, 4, [&](int) { leaf(); });
}

FIBER_TEST(ForkJoin, TheFirstExceptionCancelsItsSiblingsAndNothingElse) {
  for (int thrower = 0; thrower < 3; ++thrower) {
    std::atomic<int> unwound = 0;
    const Barrier all(3);
    auto job = [&](int i) {
      return [&, i] {
        const CountExit count(unwound);
        all.arrive();
        if (i == thrower) throw_error("first");
        fork_join(block_until_killed, block_until_killed);
        ADD_FAILURE() << "it went on after a cancelled join";
      };
    };
    expect_throws("first", [&] { fork_join(job(0), job(1), job(2)); });
    EXPECT_EQ(unwound, 3);
    this_fiber::checkpoint();
  }
}

// Each level has a fork on offer that would take for ever.
void search_for_ever(int depth, const Action& leaf) {
  if (depth == 0) return leaf();
  auto half = [&] { search_for_ever(depth - 1, leaf); };
  fork_join(half, half);
}

FIBER_TEST(ForkJoin, ASearchThatBlocksStaysDepthFirstAndEndsHoweverItIsCancelled) {
  Mutex mutex;
  const MVar<int> counter(0);
  const Channel<int> results;
  Crew consumer;
  consumer.spawn([&] {
    for (;;) results.recv();
  });
  std::atomic<unsigned> leaves = 0;
  const Action blocking_leaves[] = {
      [&] {
        const std::scoped_lock lock(mutex);
        this_fiber::checkpoint();
      },
      [&] { counter.update(std::negate()); },
      [&] { results.send(1); },
      [&] {
        if (++leaves % 256 == 0) this_fiber::sleep_for(10us);
      },
  };
  for (const Action& leaf : blocking_leaves) {
    std::atomic<bool> fail = false;
    auto search = [&] {
      search_for_ever(TRYST_SANITIZED ? 40 : 100, [&] {
        leaf();
        if (fail.exchange(false)) throw_error("stop");
      });
    };
    auto pause = [] { this_fiber::sleep_for(5ms); };
    race(search, [&] {
      if (worker_count() > 2) return pause();
      const auto began = now();
      this_fiber::sleep_for(50ms);
      // Breadth first, it would gain tens of fibers each millisecond.
      EXPECT_LT(stats().live_fibers, 200 + 8 * static_cast<unsigned>((now() - began) / 1ms));
    });
    {
      Crew crew;
      crew.spawn(search);
      pause();
    }
    const Fiber trigger = start([&] { pause(), fail = true; });
    expect_throws("stop", search);
    trigger.join();
  }
}

FIBER_TEST(ForkJoin, EndlessSiblingsDoNotStarveAJobThatIsWaitedFor) {
  const Channel<int> line;
  Mutex mutex;
  auto talk = [&] {
    for (;;) line.send(1);
  };
  auto listen = [&] {
    for (;;) line.recv();
  };
  auto contend = [&] {
    for (;;) {
      const std::scoped_lock lock(mutex);
      this_fiber::yield();
    }
  };
  auto stop = [] { throw_error("stop"); };
  expect_throws("stop", [&] { fork_join(talk, listen, stop); });
  expect_throws("stop", [&] { fork_join(block_until_killed, contend, contend, contend, stop); });
}

int descend(int depth) {
  if (depth == 0) return 0;
  return 1 + std::get<0>(fork_join([depth] { return descend(depth - 1); }, [] {}));
}

FIBER_TEST(ForkJoin, GoesOnWithAFreshStackWhenLow) {
  const int depth = TRYST_TSAN ? 3000 : 50'000;
  spawn({.stack_size = 64 << 10}, [depth] { EXPECT_EQ(descend(depth), depth); }).join();
}

FIBER_TEST(Loops, TakeEachStepOnceAndCombineInOrder) {
  for (const int count : {0, 1, 2, 100, 3000}) {
    std::string expected;
    for (int i = 0; i < count; ++i) expected += static_cast<char>('a' + i % 26);
    auto letter = [](int i) {
      if (i % 97 == 0) this_fiber::yield();
      return std::string(1, static_cast<char>('a' + i % 26));
    };
    EXPECT_EQ(parallel_reduce(0, count, std::string(), letter, std::plus()), expected);
  }
}

FIBER_TEST(Loops, TakeAnyBounds) {
  auto count = [](auto first, auto last) {
    return parallel_reduce(first, last, 0, [](auto) { return 1; }, std::plus());
  };
  EXPECT_EQ(count(5, -5), 0);
  EXPECT_EQ(count(std::int8_t{-128}, std::int8_t{127}), 255);
  EXPECT_EQ(count(INT64_MAX - 3, INT64_MAX), 3);
  EXPECT_EQ(count(0, std::size_t{7}), 7);
  expect_throws("cannot start below zero", [&] { count(-1, std::size_t{7}); });
}

FIBER_TEST(Loops, AStepMayWaitForALaterOne) {
  const IArray<int> cells(101);
  cells.put(100, 0);
  parallel_for(0U, 100U, [&](unsigned i) { cells.put(i, cells.get(i + 1) + 1); });
  EXPECT_EQ(cells.get(0), 100);
}

FIBER_TEST(Loops, AnExceptionEndsAnEndlessLoop) {
  expect_throws("step", [] {
    parallel_for(0L, LONG_MAX, [](long i) {
      if (i == 5000) throw_error("step");
    });
  });
}

FIBER_TEST(FindAny, GivesAnAnswerOrNoneAndNests) {
  auto factor = [](int product) {
    return find_any(2, 40, [=](int a) {
      return find_any(a, 40, [=](int b) {
        return a * b == product ? std::optional(std::make_unique<int>(a)) : std::nullopt;
      });
    });
  };
  EXPECT_EQ(**factor(31 * 37), 31);
  EXPECT_FALSE(factor(41));
}

FIBER_TEST(FindAny, CancelsStepsThatAreBlocked) {
  EXPECT_EQ(find_any(0, 10,
                     [](int i) {
                       if (i != 7) block_until_killed();
                       return std::optional(i);
                     }),
            7);
}

}  // namespace
}  // namespace tryst::testing
