#include <sys/timerfd.h>
#include <unistd.h>

#include <sstream>
#include <thread>

#include "tests/support/probes.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

[[gnu::noinline]] void wait_for_ever_in_a_named_function() {
  select(Channel<int>().recv_event(), IVar<int>().get_event());
  throw_error("it returned");
}

PROCESS_TEST(Deadlock, ListsEachFiberOnceTheFirstHasUnwound) {
  for (const int workers : {1, 2, 8}) {
    int unwound = 0;
    const std::string report = thrown_by([&] {
      run({.workers = workers}, [&] {
        const CountExit count(unwound);
        spawn({.name = "listener"}, wait_for_ever_in_a_named_function).join();
      });
    });
    EXPECT_EQ(unwound, 1);
    for (const char* part : {"tryst::Deadlock", "\"main\", waits on a fiber's end",
                             "\"listener\", spawned at tests/sched/deadlock_test.cc:",
                             "waits on a receive or an IVar"}) {
      expect_contains(report, part);
    }
  }
}

PROCESS_TEST(Deadlock, LeavesARuntimeUsableAndCountsThreadsThatAreBlockedHere) {
  Runtime runtime({.workers = 2});
  const Channel<int> channel;
  const std::jthread blocked([&] { channel.recv(); });
  expect_throws("Deadlock", [&] { runtime.run(block_until_killed); });
  runtime.run([&] {
    expect_throws("Deadlock", [] { run({.workers = 1}, block_until_killed); });
    channel.send(1);
  });
}

PROCESS_TEST(Deadlock, IsNotRaisedWhileAnythingMayStillHelp) {
  constexpr auto kLongerThanALook = 80ms;
  const Channel<int> help;
  auto send_late = [&] {
    std::this_thread::sleep_for(kLongerThanALook);
    help.send(1);
  };
  auto waits_for = [&](const Action& helper) {
    return run({.workers = 2}, [&] { return start(helper), help.recv(); });
  };
  EXPECT_EQ(waits_for([&] { this_fiber::sleep_for(kLongerThanALook), help.send(1); }), 1);
  EXPECT_EQ(waits_for([&] { blocking(send_late); }), 1);
  EXPECT_EQ(waits_for(send_late), 1);
  {
    const std::jthread busy(send_late);
    EXPECT_EQ(waits_for([] {}), 1);
  }
  {
    const std::jthread timed([&] { sync(timeout(kLongerThanALook)), help.send(1); });
    EXPECT_EQ(waits_for([] {}), 1);
  }
  {
    Runtime other({.workers = 1});
    other.run([&] { start([&] { this_fiber::sleep_for(kLongerThanALook), help.send(1); }); });
    EXPECT_EQ(waits_for([] {}), 1);
  }
  const int timer = timerfd_create(CLOCK_MONOTONIC, 0);
  const itimerspec soon{{}, {0, 80'000'000}};
  timerfd_settime(timer, 0, &soon, nullptr);
  EXPECT_EQ(waits_for([&] { sync(readable(timer)), help.send(1); }), 1);
  expect_throws("Deadlock", [&] { waits_for([] {}); });
}

TEST(Deadlock, IsRaisedBesideOtherThreadsOnlyOnAPromise) {
  std::atomic<bool> done = false;
  const std::jthread bystander([&] { done.wait(false); });
  expect_throws("Deadlock",
                [] { run({.workers = 2, .detect_deadlock = true}, block_until_killed); });
  done = true;
  done.notify_one();
}

TEST(Deadlock, UnderAShieldGoesToOnError) {
  const IVar<std::string> report;
  auto on_error = [&](const std::exception_ptr& error) { report.put(describe_error(error)); };
  expect_throws("Deadlock", [&] {
    run({.workers = 1, .on_error = on_error, .detect_deadlock = true}, [&] {
      const Shield shield;
      expect_contains(report.get(), "waits on an IVar");
    });
  });
}

FIBER_TEST(DumpFibers, ShowsStacksOnceEach) {
  const Fiber first = start_blocked(wait_for_ever_in_a_named_function);
  const Fiber second = start_blocked(wait_for_ever_in_a_named_function);
  std::ostringstream dump;
  dump_fibers(dump);
  expect_contains(dump.str(), "\"main\", is running");
  expect_contains(dump.str(), "(as fiber ");
  // Abseil finds no symbols in the emulator's account of the mappings.
  if (!is_emulated()) {
    expect_contains(dump.str(), "wait_for_ever_in_a_named_function");
    expect_contains(dump.str(), "    tryst_fiber_start\n");
  }
  kill_and_join(first);
  kill_and_join(second);
}

FIBER_TEST(DumpFibers, IsSafeWhileFibersComeAndGo) {
  Crew crew;
  for (int i = 0; i < 4; ++i) {
    crew.spawn([] {
      for (;;) spawn({.name = "brief"}, this_fiber::yield).join();
    });
  }
  for (int i = 0; i < 5; ++i) {
    this_fiber::yield();
    std::ostringstream dump;
    dump_fibers(dump);
    expect_contains(dump.str(), "\"main\"");
  }
}

}  // namespace
}  // namespace tryst::testing
