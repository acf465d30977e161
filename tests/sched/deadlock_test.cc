#include <sys/timerfd.h>
#include <unistd.h>

#include <set>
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

// Where the arrows from that fiber lead.
std::set<std::string> arrows_from(FiberId fiber, const std::string& graph) {
  std::set<std::string> targets;
  std::istringstream lines(graph);
  const std::string start = "  fiber" + std::to_string(fiber) + " -> ";
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with(start)) targets.insert(line.substr(start.size()));
  }
  return targets;
}

FIBER_TEST(DumpFibers, GraphsWhoWaitsOnWhat) {
  const Channel<int> shared;
  Mutex mutex;
  const std::lock_guard locked(mutex);
  const Fiber self = this_fiber::handle();
  std::atomic<FiberId> task = 0;
  const Future<int> result = future([&] { return task = this_fiber::id(), shared.recv(); });
  const Fiber reader = spawn({.name = "a\"];\\N&lt;\xff\n"},
                             [&] { select(shared.recv_event(), shared.recv_event()); });
  const Fiber locker = start([&] { mutex.lock(); });
  const Fiber other_locker = start([&] { sync(mutex.lock_event()); });
  const Fiber watcher = start(
      [&] { select(reader.end_event(), self.join_event(), result.get_event().then([](int) {})); });
  wait_until_others_block();
  std::ostringstream dump;
  dump_fibers(dump, DumpFormat::kGraphviz);
  const std::string graph = dump.str();

  EXPECT_EQ(arrows_from(reader.id(), graph).size(), 1U);
  EXPECT_EQ(arrows_from(reader.id(), graph), arrows_from(task, graph));
  EXPECT_EQ(arrows_from(locker.id(), graph), arrows_from(other_locker.id(), graph));
  EXPECT_NE(arrows_from(locker.id(), graph), arrows_from(task, graph));
  auto to = [](FiberId id, const char* words) {
    return "fiber" + std::to_string(id) + " [label=\"" + words + "\"];";
  };
  EXPECT_EQ(arrows_from(watcher.id(), graph),
            (std::set{to(reader.id(), "a fiber's end"), to(self.id(), "a fiber's end"),
                      to(task, "a future")}));
  expect_contains(graph, "[label=\"a Mutex\"]");
  expect_contains(graph, "\\\"a\\\"];\\\\N&amp;lt;\xef\xbf\xbd\\n\\\"");
  for (const Fiber& fiber : {watcher, other_locker, locker, reader}) kill_and_join(fiber);
}

FIBER_TEST(DumpFibers, PointsFromAChoiceToItsSpeculation) {
  const IVar<FiberId> speculation;
  const Fiber chooser = spawn([=] {
    sync(speculate([&] {
      speculation.put(this_fiber::id());
      sync(never());
    }));
  });
  const std::string arrow =
      "fiber" + std::to_string(speculation.get()) + " [label=\"a speculation\"];";
  std::ostringstream dump;
  while (arrows_from(chooser.id(), dump.str()).empty()) {
    this_fiber::yield();
    dump.str("");
    dump_fibers(dump, DumpFormat::kGraphviz);
  }
  EXPECT_EQ(arrows_from(chooser.id(), dump.str()), std::set{arrow});
  kill_and_join(chooser);
}

// A job's fiber is still listed for a moment after the job has gone. UBSan would see a look at it.
FIBER_TEST(DumpFibers, DoesNotTouchAJobThatHasEnded) {
  class LastWords final : public internal::Job {
   public:
    LastWords(DumpFormat format, IVar<std::string> words)
        : Job(kOwnRoot, Start::kAsFiber), format_(format), words_(std::move(words)) {}

   private:
    void run() override {}
    const char* name() const override { return "ended"; }
    void finish() noexcept override {
      const DumpFormat format = format_;
      const IVar<std::string> words = words_;
      delete this;
      std::ostringstream dump;
      dump_fibers(dump, format);
      words.put(dump.str());
    }

    DumpFormat format_;
    IVar<std::string> words_;
  };
  for (const DumpFormat format : {DumpFormat::kText, DumpFormat::kGraphviz}) {
    const IVar<std::string> words;
    (new LastWords(format, words))->submit();
    expect_contains(words.get(), "\"ended");
  }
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
    dump_fibers(dump, i % 2 == 0 ? DumpFormat::kText : DumpFormat::kGraphviz);
    expect_contains(dump.str(), "\"main");
  }
}

}  // namespace
}  // namespace tryst::testing
