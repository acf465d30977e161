#include <memory>

#include "tests/support/probes.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

FIBER_TEST(IVar, IsWrittenOnceAndReadByAll) {
  const IVar<std::unique_ptr<int>> variable;
  EXPECT_FALSE(poll(variable.get_event()));
  std::atomic<int> winners = 0;
  on_fibers(10, [&](int i) {
    auto value = std::make_unique<int>(5);
    if (i % 2 == 1) winners += thrown_by([&] { variable.put(std::move(value)); }).empty();
    EXPECT_EQ(*variable.get(), 5);
  });
  EXPECT_EQ(winners, 1);
  expect_throws("AlreadyFull", [&] { variable.put(nullptr); });
}

FIBER_TEST(IVar, WakesEveryoneWhoHasItInAChoice) {
  const IVar<void> stop;
  std::atomic<int> rounds = 0;
  on_fibers(8, [&](int) {
    while (select(timeout(10us).then([] { return true; }),
                  stop.get_event().then([] { return false; }))) {
      if (++rounds == 500) stop.put();
    }
  });
  EXPECT_GE(rounds, 500);
}

FIBER_TEST(MVar, IsEmptyOrFull) {
  const MVar<std::string> variable("a");
  expect_throws("AlreadyFull", [&] { variable.put("b"); });
  EXPECT_EQ(sync(variable.read_event()), "a");
  EXPECT_EQ(variable.take(), "a");
  EXPECT_FALSE(poll(choose(variable.take_event(), variable.read_event())));
  const Fiber taker = start_blocked([&] { EXPECT_EQ(variable.take(), "c"); });
  const Fiber reader = start_blocked([&] { EXPECT_EQ(variable.read(), "c"); });
  variable.put("c");
  taker.join();
  reader.join();
}

FIBER_TEST(MVar, UpdateIsAtomic) {
  const MVar<int> counter(0);
  on_fibers(8, [&](int) {
    for (int i = 0; i < 50; ++i) counter.update([](int n) { return this_fiber::yield(), n + 1; });
  });
  EXPECT_EQ(counter.read(), 400);
}

FIBER_TEST(MVar, StaysFullDuringAnUpdateAndUnchangedIfItFails) {
  const MVar<int> variable(1);
  expect_throws("failed", [&] { variable.update([](int) -> int { throw_error("failed"); }); });
  const Fiber updater =
      start_blocked([&] { variable.update([](int) -> int { block_until_killed(); }); });
  EXPECT_EQ(variable.read(), 1);
  expect_throws("AlreadyFull", [&] { variable.put(2); });
  const Fiber taker = start_blocked([&] { EXPECT_EQ(variable.take(), 1); });
  kill_and_join(updater);
  taker.join();
}

FIBER_TEST(IArray, EachCellIsAnIVar) {
  const IArray<std::string> cells(9);
  on_fibers(18, [&](int i) {
    const auto cell = static_cast<std::size_t>(i % 9);
    if (i >= 9) cells.put(cell, std::to_string(cell));
    EXPECT_EQ(i % 2 == 0 ? cells.get(cell) : sync(cells.get_event(cell)), std::to_string(cell));
  });
  expect_throws("AlreadyFull", [&] { cells.put(3, "again"); });
  expect_throws("no cell 9 in an array of 9", [&] { cells.get(9); });
  expect_throws("cannot have -1 cells", [] { IArray<int>{SIZE_MAX}.size(); });
}

FIBER_TEST(MArray, EachCellIsAnMVar) {
  const MArray<std::string> cells(5, "");
  on_fibers(8, [&](int fiber) {
    for (std::size_t i = 0; i < 50; ++i) {
      if (fiber % 2 == 0) {
        cells.update(i % 5,
                     [](const std::string& text) { return this_fiber::yield(), text + 'x'; });
      } else {
        cells.put(i % 5, cells.take(i % 5) + 'x');
      }
    }
  });
  expect_throws("failed",
                [&] { cells.update(1, [](auto&) -> std::string { throw_error("failed"); }); });
  EXPECT_EQ(sync(prefer(always(std::string()), cells.take_event(0))), "");
  for (std::size_t i = 0; i < 5; ++i) EXPECT_EQ(sync(cells.take_event(i)).size(), 80U);
  EXPECT_FALSE(poll(cells.read_event(0)));
}

#if !TRYST_SANITIZED
PROCESS_TEST(Arrays, CostAtMostSixteenBytesACell) {
  constexpr std::size_t kCells = 4 << 20;
  const long before = status_kib("VmRSS");
  const MArray<double> cells(kCells, 1.0);
  EXPECT_LE((status_kib("VmRSS") - before) * 1024,
            static_cast<long>(kCells * (sizeof(double) + 16)));
}
#endif

}  // namespace
}  // namespace tryst::testing
