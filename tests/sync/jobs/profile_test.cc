// Programs whose work and span are known, in units of CPU time.
#include <ctime>
#include <sstream>
#include <vector>

#include "tests/support/probes.h"
#include "tryst/runtime/thread_probe.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

constexpr auto kUnit = 3ms;

void compute(int units = 1) {
  const internal::Nanos end = internal::own_cpu_time() + units * internal::to_nanos(kUnit);
  while (internal::own_cpu_time() < end) {
  }
}

// The runtime's own time is added to both, most of all under a sanitizer.
void expect_profile(int work, int span, const Action& program,
                    std::source_location at = std::source_location::current()) {
  const std::clock_t began = std::clock();
  const Profile measured = profile(program);
  const std::chrono::duration<double> used(static_cast<double>(std::clock() - began) /
                                           CLOCKS_PER_SEC);
  const auto units = [](std::chrono::nanoseconds time) { return 1.0 * time / kUnit; };
  const double overhead = std::max(units(measured.work) - work, 0.0);
  EXPECT_GT(units(measured.work), 0.9 * work) << "at line " << at.line();
  EXPECT_GT(units(measured.span), 0.9 * span) << "at line " << at.line();
  EXPECT_LT(units(measured.span), span + overhead + 0.5) << "at line " << at.line();
  EXPECT_LT(measured.work, used + kUnit) << "at line " << at.line();
}

void tree(int depth) {
  if (depth == 0) return compute();
  fork_join([=] { tree(depth - 1); }, [=] { tree(depth - 1); });
}

TEST(Profile, EveryKindOfJobCountsAsParallel) {
  expect_profile(10, 3, [] { compute(), tree(3), compute(); });
  expect_profile(6, 3,
                 [] { fork_join([] { compute(); }, [] { compute(3); }, [] { compute(2); }); });
  expect_profile(6, 1, [] { parallel_for(in_order, 0, 6, [](int) { compute(); }); });
  expect_profile(12, 2, [] {
    for (int round = 0; round < 2; ++round) parallel_for(0, 6, [](int) { compute(); });
  });
  expect_profile(8, 1, [] {
    find_first(0, 1'000'000'000,
               [](int i) { return compute(), i == 7 ? std::optional(i) : std::nullopt; });
  });
  expect_profile(6, 2, [] {
    Crew crew;
    for (int i = 0; i < 5; ++i) crew.run([] { compute(); });
    crew.wait();
    compute();
  });
  expect_profile(6, 4, [] {
    const Future<void> slow = future([] { compute(3); });
    const Future<void> quick = future([] { compute(2); });
    future(after(slow, quick), [] { compute(); }).get();
  });
  expect_profile(6, 4, [] {
    const Future<void> task = future([] { compute(3); });
    const Fiber fiber = start([] { compute(2); });
    fiber.join();
    task.get();
    compute();
  });
}

// The reader comes second on one worker, and so never has to wait.
void expect_dependency(const Action& write, const Action& read,
                       std::source_location at = std::source_location::current()) {
  expect_profile(
      7, 5,
      [&] {
        fork_join([&] { compute(3), write(), compute(); }, [&] { compute(), read(), compute(2); });
      },
      at);
}

TEST(Profile, MessagesAndVariablesAreDependencies) {
  for (const Channel<int>& channel : {Channel<int>(), Channel<int>(1)}) {
    expect_dependency([&] { channel.send(1); }, [&] { channel.recv(); });
  }
  const IVar<int> once;
  expect_dependency([&] { once.put(1); }, [&] { once.get(); });
  const MVar<int> box;
  expect_dependency([&] { box.put(1); }, [&] { box.take(); });
  const IArray<int> cells(2);
  expect_dependency([&] { cells.put(1, 1); }, [&] { cells.get(1); });
  const Multicast<int> news;
  const auto port = news.port();
  expect_dependency([&] { news.send(1); }, [&] { port.recv(); });
  const Entry<int, int> entry;
  expect_dependency([&] { entry.call(1); }, [&] { entry.accept().reply(1); });
  const Barrier both(2);
  expect_dependency([&] { both.arrive(); }, [&] { both.arrive(); });
  Latch latch(1);
  expect_dependency([&] { latch.count_down(); }, [&] { latch.wait(); });
}

TEST(Profile, APipelineOverlapsAndSleepIsNoWork) {
  expect_profile(8, 5, [] {
    const Channel<int> items(unbounded);
    const Fiber second = start([&] {
      while (items.next()) compute();
    });
    for (int i = 0; i < 4; ++i) compute(), items.send(i);
    this_fiber::sleep_for(20ms);
    items.close();
    second.join();
  });
}

TEST(Profile, EstimatesAndPrints) {
  const Profile known{.work = 100ms, .span = 10ms};
  EXPECT_DOUBLE_EQ(known.parallelism(), 10);
  EXPECT_DOUBLE_EQ(known.speed_up(1), 1);
  EXPECT_DOUBLE_EQ(known.speed_up(9), 5);
  expect_throws("at least one worker", [&] { static_cast<void>(known.speed_up(0)); });
  expect_contains((std::ostringstream() << known).str(), "parallelism 10.0");
  expect_throws("failed", [] { profile([] { throw_error("failed"); }); });
}

}  // namespace
}  // namespace tryst::testing
