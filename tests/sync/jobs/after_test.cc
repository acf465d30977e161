#include <cfenv>
#include <optional>
#include <vector>

#include "tests/support/probes.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

// One type of function, for the sake of compile time.
using Work = std::function<int()>;

template <class Input>
Future<int> then(const Input& input, Work work) {
  return future(after(input), std::move(work));
}

int must_not_run() {
  ADD_FAILURE() << "a future ran that should not have";
  return 0;
}

// Each link holds the one before, and adds 1 to it.
Future<int> chain_behind(Future<int> last, int length) {
  for (int i = 0; i < length; ++i) last = then(last, [last] { return last.get() + 1; });
  return last;
}

constexpr int kLong = scaled(40'000);

FIBER_TEST(After, StartsOnceAllItsInputsAreReady) {
  const IVar<int> a;
  const IVar<void> b;
  const Future<int> c = then(a, [a] { return a.get() * 10; });
  const Future<int> all = future(after(a, b, c, a), [=] { return b.full() ? c.get() + 1 : -1; });
  a.put(4);
  EXPECT_EQ(c.get(), 40);
  wait_until_others_block();
  EXPECT_FALSE(all.ready());
  b.put();
  EXPECT_EQ(all.get(), 41);
  EXPECT_EQ(then(all, [] { return 1; }).get(), 1);
  EXPECT_EQ(then(std::vector<IVar<int>>(), [] { return 2; }).get(), 2);
  expect_throws("handle is empty", [] { static_cast<void>(after(Future<int>())); });
}

FIBER_TEST(After, ALongChainHasNoStacksUntilItRuns) {
  const IVar<void> go;
  const Future<int> last = chain_behind(then(go, [] { return 0; }), kLong);
  wait_until_others_block();
  EXPECT_EQ(stats().live_fibers, 1U);
  go.put();
  EXPECT_EQ(last.get(), kLong);
}

FIBER_TEST(After, FansOutAndIn) {
  const IVar<void> go;
  std::atomic<int> ended = 0;
  std::vector<Future<int>> middle(kLong);
  for (Future<int>& each : middle) each = then(go, [&] { return ++ended; });
  const Future<int> last = then(middle, [&] { return ended.load(); });
  middle.clear();
  go.put();
  EXPECT_EQ(last.get(), kLong);
}

FIBER_TEST(After, AFailureOrKillPassesDownAChain) {
  const IVar<void> go;
  const Future<int> fails = then(go, []() -> int { throw_error("first"); });
  const Future<int> failed = chain_behind(fails, kLong / 4);
  const Future<int> killed = then(IVar<void>(), must_not_run);
  const Future<int> abandoned = chain_behind(killed, kLong / 4);
  const Future<int> both = then(std::vector{failed, abandoned}, must_not_run);
  killed.kill();
  expect_throws("Abandoned", [&] { abandoned.get(); });
  go.put();
  expect_throws("first", [&] { both.get(); });
}

FIBER_TEST(After, KillingOrDroppingItLetsGoOfEverything) {
  for (const bool kill : {false, true}) {
    const IVar<void> never;
    const auto capture = std::make_shared<int>();
    Future<int> last = chain_behind(then(never, [capture] { return must_not_run(); }), kLong / 4);
    if (kill) {
      last.kill();
      last.wait();
    } else {
      last = {};
    }
    EXPECT_EQ(capture.use_count(), 1);
    never.put();
  }
}

FIBER_TEST(After, LetsGoOfItsInputsBeforeItRuns) {
  Future<std::unique_ptr<int>> box = future([] { return std::make_unique<int>(7); });
  auto inputs = after(box);
  EXPECT_EQ(future(std::move(inputs), Work([&] { return *std::move(box).get(); })).get(), 7);
}

FIBER_TEST(After, RacesWithItsKillOrDrop) {
  for (int round = 0; round < scaled(2000); ++round) {
    const std::vector<IVar<int>> inputs(3);
    Future<int> racer = then(inputs, [] { return 1; });
    fork_join(Action([&] {
                std::ranges::for_each(inputs | std::views::reverse,
                                      [](auto& input) { input.put(0); });
              }),
              Action([&] {
                if (round % 2 == 0) {
                  racer.kill();
                  racer.wait();
                  EXPECT_TRUE(racer.ready());
                }
                racer = {};
              }));
  }
}

WORKERS_TEST(After, BelongsToItsMakerWhoeverReleasesIt) {
  const IVar<void> go;
  const IVar<void> too_late;
  Future<int> orphan;
  {
    Runtime runtime({.workers = workers});
    const Future<int> mode = runtime.run([&] {
      orphan = then(too_late, must_not_run);
      const FloatScope upward([] { std::fesetround(FE_UPWARD); });
      return then(go, [=] { return worker_count() == workers ? std::fegetround() : -1; });
    });
    run({.workers = 3}, [&] { go.put(); });
    EXPECT_EQ(mode.get(), FE_UPWARD);
  }
  run({.workers = 1}, [&] {
    too_late.put();
    expect_throws("Abandoned", [&] { orphan.get(); });
  });
}

TEST(After, NoneStartsOnceItsMakerHasThrown) {
  explore(5, [] {
    int late = 0;
    bool thrown = false;
    expect_throws("failed", [&] {
      const IVar<void> go;
      std::vector<Future<int>> all(100);
      for (Future<int>& each : all) {
        each = then(go, [&] {
          late += thrown;
          this_fiber::sleep_for(10ms);
          return 0;
        });
      }
      go.put();
      this_fiber::yield();
      thrown = true;
      throw_error("failed");
    });
    return late <= 1;
  });
}

// On the virtual clock, where a stall is exact.
TEST(After, ASlowReaderHoldsBackBothTheFuturesAndTheirReaders) {
  simulate(1, [] {
    constexpr int kCount = 600;
    const IVar<void> go;
    const Channel<int> out;
    const Fiber loop = start([&] {
      parallel_for(0, kCount, [&](int i) { then(go, [&, i] { return out.send(i), 0; }).get(); });
    });
    this_fiber::sleep_for(1ms);
    EXPECT_LE(stats().live_fibers, 40U);
    go.put();
    std::uint64_t most = 0;
    for (int i = 0; i < kCount; ++i) {
      this_fiber::sleep_for(100us);
      out.recv();
      most = std::max(most, stats().live_fibers);
    }
    EXPECT_LE(most, 200U);  // A reader and its future are two.
    loop.join();
  });
}

TEST(After, AMakerThatIsFarAheadLetsItsTasksRun) {
  run({.workers = 1}, [] {
    std::atomic<int> ended = 0;
    Future<int> last = future(after(), Work([] { return 0; }));
    for (int i = 0; i < 6000; ++i) last = then(last, [&] { return ++ended; });
    EXPECT_GT(ended, 0);
    EXPECT_EQ(last.get(), 6000);
  });
}

FIBER_TEST(After, GetsTurnsBesideBusyFibers) {
  std::vector<Fiber> busy(static_cast<std::size_t>(worker_count()));
  for (Fiber& fiber : busy) fiber = start(spin_until_killed);
  const IVar<void> go;
  const Future<int> last = chain_behind(then(go, [] { return 0; }), 200);
  start([go] { go.put(); }).join();
  EXPECT_EQ(last.get(), 200);
  for (const Fiber& fiber : busy) kill_and_join(fiber);
}

}  // namespace
}  // namespace tryst::testing
