#include <atomic>
#include <thread>

#include "tests/support/probes.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

FIBER_TEST(OwnHandle, IsTheOneThatSpawnGave) {
  const Channel<Fiber> handles;
  auto report = [handles] { handles.send(this_fiber::handle()); };
  for (const bool daemon : {false, true}) {
    const Fiber fiber = daemon ? spawn_daemon(report) : spawn(report);
    EXPECT_EQ(handles.recv(), fiber);
    fiber.join();
  }
}

FIBER_TEST(OwnHandle, OfAFirstFiberIsAlwaysTheSame) {
  const Fiber self = this_fiber::handle();
  fork_join(this_fiber::yield, this_fiber::yield);
  static_cast<void>(this_fiber::stop_token());
  EXPECT_EQ(this_fiber::handle(), self);
  EXPECT_EQ(self.id(), this_fiber::id());
  EXPECT_FALSE(self.done() || poll(self.end_event()));
  expect_throws("cannot join itself", [&] { self.join(); });
}

WORKERS_TEST(OwnHandle, LetsOthersKillAndJoinAFirstFiberAndOutlastsIt) {
  Fiber first;
  {
    Runtime runtime({.workers = workers});
    Fiber watcher;
    const FiberLocal<std::unique_ptr<CountExit<std::atomic<int>>>> local;
    std::atomic<int> exits = 0;
    runtime.run([&] {
      first = this_fiber::handle();
      *local = std::make_unique<CountExit<std::atomic<int>>>(exits);
      watcher = start([&] {
        kill_and_join(first);
        EXPECT_EQ(exits, 1);
      });
      block_until_killed();
    });
    watcher.join();
    expect_throws("fault", [&] {
      runtime.run([&] {
        first = this_fiber::handle();
        throw_error("fault");
      });
    });
  }
  first.kill();
  EXPECT_TRUE(poll(first.end_event()));
  expect_throws("fault", [&] { first.join(); });
}

TEST(OwnHandle, WorksInASimulationAndAProfile) {
  auto check = [] { EXPECT_EQ(this_fiber::handle().id(), this_fiber::id()); };
  simulate(1, check);
  static_cast<void>(profile(check));
}

FIBER_TEST(OwnHandle, IsRefusedToJobsAndThreads) {
  auto refused = [] {
    expect_throws("logic_error: tryst: this_fiber::handle() needs", this_fiber::handle);
  };
  auto in_each_kind_of_job = [&] {
    future(refused).get();
    sync(speculate(refused));
    fork_join(refused, [] {});
    parallel_for(0, 100, [&](int) { refused(); });
    Crew crew;
    for (int i = 0; i < 10; ++i) crew.spawn(refused);
    EXPECT_TRUE(this_fiber::handle());
    crew.wait();
  };
  in_each_kind_of_job();
  spawn(in_each_kind_of_job).join();
  std::thread(refused).join();
}

WORKERS_TEST(EndEvent, IsReadyHoweverTheFiberEndsAndHidesNoError) {
  std::atomic<int> reports = 0;
  auto on_error = [&](const std::exception_ptr&) {
    ++reports;
    if (this_fiber::id() != 0) static_cast<void>(thrown_by(this_fiber::handle));
  };
  run({.workers = workers, .on_error = on_error}, [] {
    const Fiber blocked = start_blocked(block_until_killed);
    EXPECT_FALSE(poll(blocked.end_event()));
    blocked.kill();
    const Fiber joined = start([] { throw_error("seen"); });
    for (const Fiber& fiber :
         {blocked, joined, start([] {}), start([] { throw_error("unseen"); })}) {
      sync(fiber.end_event());
      EXPECT_TRUE(fiber.done());
    }
    expect_throws("seen", [&] { joined.join(); });
    start([] { throw_error("dropped"); });
    wait_until_others_block();
  });
  EXPECT_EQ(reports, 2);
}

}  // namespace
}  // namespace tryst::testing
