#include <memory>

#include "tests/support/probes.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

FIBER_TEST(Crew, JobsMayAddJobsAndItCanBeUsedAgain) {
  Crew crew;
  std::atomic<int> leaves = 0;
  std::function<void(int)> grow = [&](int depth) {
    if (depth == 0) ++leaves;
    for (int i = 0; depth > 0 && i < 3; ++i) crew.run([&, depth] { grow(depth - 1); });
  };
  grow(5);
  crew.wait();
  EXPECT_EQ(leaves, 243);
  grow(2);
  select(crew.done_event(), timeout(1h));
  EXPECT_EQ(leaves, 252);
}

FIBER_TEST(Crew, AJobMayWaitForItsParentOrItsSibling) {
  const Channel<int> channel;
  Crew crew;
  crew.run([&] { channel.send(1); });
  EXPECT_EQ(channel.recv(), 1);
  crew.run([&] { channel.send(2); });
  crew.run([&] { EXPECT_EQ(channel.recv(), 2); });
  crew.wait();
}

FIBER_TEST(Crew, TheFirstExceptionCancelsTheRest) {
  Crew crew;
  crew.spawn(spin_until_killed);
  crew.run([] { throw_error("first"); });
  crew.run(block_until_killed);
  expect_throws("first", [&] { crew.wait(); });
  crew.wait();
}

FIBER_TEST(Crew, CancelAndDestructionUnwindItsJobs) {
  std::atomic<int> unwound = 0;
  auto job = [&] {
    const CountExit count(unwound);
    block_until_killed();
  };
  {
    Crew crew;
    crew.run(job);
    wait_until_others_block();
    EXPECT_FALSE(poll(crew.done_event()));
    crew.cancel();
    crew.wait();
    EXPECT_EQ(unwound, 1);
    crew.spawn(job);
    wait_until_others_block();
  }
  EXPECT_EQ(unwound, 2);
}

FIBER_TEST(Crew, AJobCannotWaitForItsOwnCrew) {
  Crew crew;
  crew.run([&] { crew.wait(); });
  expect_throws("its own crew", [&] { crew.wait(); });
}

FIBER_TEST(Future, RunsOnceForAllReadersAndIsAnEvent) {
  std::atomic<int> runs = 0;
  const Future<std::string> text = future([&] { return ++runs, std::string("ready"); });
  on_fibers(5, [&](int) { EXPECT_EQ(text.get(), "ready"); });
  EXPECT_EQ(select(text, never<std::string>()), "ready");
  EXPECT_EQ(&text.get(), &text.get());
  EXPECT_EQ(runs, 1);
  EXPECT_EQ(*future([] { return std::make_unique<int>(2); }).get(), 2);
}

FIBER_TEST(Future, RethrowsOrIsAbandoned) {
  expect_throws("failed", [] { future([] { throw_error("failed"); }).get(); });
  expect_throws("Abandoned", [] { future(this_fiber::exit).get(); });
}

FIBER_TEST(Future, DroppingTheLastHandleKillsTheTaskAndWaits) {
  int unwound = 0;
  {
    const Future<void> task = future([&] {
      const CountExit count(unwound);
      block_until_killed();
    });
    wait_until_others_block();
  }
  EXPECT_EQ(unwound, 1);
}

FIBER_TEST(Future, MayDropItsOwnLastHandle) {
  const Channel<Future<void>> own;
  const IVar<bool> survived;
  own.send(future([own, survived] {
    wait_until_others_block();
    static_cast<void>(own.recv());
    this_fiber::yield();
    survived.put(true);
  }));
  EXPECT_TRUE(survived.get());
}

FIBER_TEST(Speculate, ALoserHasUnwoundBeforeTheWinnersWrapper) {
  const Channel<int> started;
  std::atomic<int> unwound = 0;
  const auto choice =
      choose(speculate([&]() -> int {
               const CountExit count(unwound);
               started.send(1);
               spin_until_killed();
             }),
             speculate([&] { return started.recv(); }).then([&](int) { return unwound.load(); }));
  EXPECT_EQ(sync(choice), 1);
  EXPECT_EQ(sync(choice), 2);
}

FIBER_TEST(Speculate, IsReadyWithAnExceptionButNotAfterExit) {
  expect_throws("failed", [] { sync(speculate([] { throw_error("failed"); })); });
  EXPECT_EQ(
      select(speculate([]() -> int { this_fiber::exit(); }), timeout(1ms).then([] { return 2; })),
      2);
}

FIBER_TEST(Race, ABranchThatNeverEndsHidesNoAnswer) {
  std::vector<std::function<int()>> branches(10, []() -> int { spin_until_killed(); });
  branches[6] = [] { return 6; };
  EXPECT_EQ(race(branches), 6);
  EXPECT_EQ(race(branches[0], branches[6], []() -> int { this_fiber::exit(); }), 6);
}

FIBER_TEST(Race, WithNoBranchLeftIsAbandoned) {
  expect_throws("Abandoned", [] { race(this_fiber::exit, this_fiber::exit); });
  expect_throws("Abandoned", [] { race(std::vector<Action>()); });
}

}  // namespace
}  // namespace tryst::testing
