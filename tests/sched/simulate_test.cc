#include <set>
#include <thread>

#include "tests/support/probes.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

// Uses every source of choice that there is, and returns what happened in order.
std::string tangled_run() {
  std::string log;
  const Channel<char> letters;
  const Barrier together(3);
  const auto began = now();
  Crew crew;
  for (const char letter : {'a', 'b', 'c'}) {
    crew.spawn([&, letter] {
      together.arrive();
      for (int i = 0; i < 3; ++i) select(letters.send_event(letter), timeout(1s));
    });
  }
  parallel_for(0, 6, [&](int i) {
    const char letter = letters.recv();
    log += {static_cast<char>('0' + i), letter};
  });
  log += race([] { return 'x'; }, [] { return 'y'; });
  log += select(always('p'), always('q'));
  crew.wait();
  return log + std::to_string((now() - began).count());
}

TEST(Simulate, TheSeedAloneDecidesTheRun) {
  std::set<std::string> runs;
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    const std::string log = simulate(seed, tangled_run);
    EXPECT_EQ(simulate(seed, tangled_run), log) << seed;
    runs.insert(log);
  }
  EXPECT_GT(runs.size(), 15U);
}

TEST(Simulate, CollectionsAndTheEndReplayToo) {
  auto endings = [](std::uint64_t seed) {
    std::vector<int> order;
    simulate(seed, [&] {
      for (int i = 0; i < 600; ++i) {
        spawn_daemon([&order, i] {
          const OnExit note([&order, i] { order.push_back(i); });
          Channel<int>().recv();
        });
        this_fiber::yield();
      }
    });
    return order;
  };
  const std::vector<int> first = endings(1);
  EXPECT_EQ(first.size(), 600U);
  EXPECT_EQ(endings(1), first);
}

TEST(Simulate, TimeIsVirtualAndThereIsOneThread) {
  simulate(1, [] {
    const auto began = now();
    const int thread = gettid();
    on_fibers(5, [&](int i) {
      this_fiber::sleep_for(24h * i);
      EXPECT_EQ(now() - began, 24h * i);
      EXPECT_EQ(blocking(gettid), thread);
    });
    // Time passes for busy fibers too.
    EXPECT_TRUE(select(speculate([]() -> bool { spin_until_killed(); }),
                       timeout(3ms).then([] { return true; })));
  });
}

TEST(Simulate, ThrowsWhatWentWrong) {
  expect_throws("first", [] { simulate(1, [] { throw_error("first"); }); });
  expect_throws("unjoined", [] {
    simulate(1, [] { start([] { throw_error("unjoined"); }), block_until_killed(); });
  });
  expect_throws("waits on a receive", [] { simulate(1, [] { Channel<int>().recv(); }); });
  expect_throws("cannot wait for a file", [] { simulate(1, [] { Listener(0).accept(); }); });
}

PROCESS_TEST(Simulate, ReturnsEvenIfAFiberCanNeverUnwind) {
  expect_throws("Deadlock", [] {
    simulate(1, [] {
      const Shield shield;
      block_until_killed();
    });
  });
  EXPECT_EQ(simulate(1, [] { return 5; }), 5);
}

// Returns the seed that explore() names, having checked that it replays.
std::optional<std::uint64_t> failing_seed(int count, const std::function<bool()>& holds) {
  try {
    explore(count, holds);
  } catch (const ScheduleFailure& failure) {
    expect_contains(failure.what(), ("seed " + std::to_string(failure.seed())).c_str());
    EXPECT_FALSE(simulate(failure.seed(), holds));
    return failure.seed();
  }
  return std::nullopt;
}

TEST(Explore, FindsALostUpdateAndPassesItsFix) {
  auto increments = [](bool atomically) {
    const MVar<int> counter(0);
    auto add = [&] {
      if (atomically) return counter.update([](int n) { return n + 1; });
      const int seen = counter.read();
      counter.update([&](int) { return seen + 1; });
    };
    fork_join(add, add);
    return counter.read() == 2;
  };
  EXPECT_TRUE(failing_seed(100, [&] { return increments(false); }));
  EXPECT_FALSE(failing_seed(30, [&] { return increments(true); }));
}

// A fair coin at each step would need 2^60 runs.
TEST(Explore, FindsABugThatNeedsOneFiberFarAhead) {
  EXPECT_TRUE(failing_seed(200, [] {
    bool ready = false;
    const Fiber set_up = start([&] { this_fiber::checkpoint(), ready = true; });
    for (int i = 0; i < 60; ++i) this_fiber::checkpoint();
    const bool was_ready = ready;
    set_up.join();
    return was_ready;
  }));
}

}  // namespace
}  // namespace tryst::testing
