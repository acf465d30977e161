// Primitives with many waiters, some of which have nothing to do with the operation at hand.
#include <memory>
#include <vector>

#include "tests/support/probes.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

TEST(Crowd, CallersThatAreGoneAreRankedOnlyOnce) {
  run({.workers = 1}, [] {
    constexpr int kCallers = 200;
    const Entry<int> entry;
    std::vector<Fiber> callers;
    callers.reserve(kCallers);
    for (int i = 1; i <= kCallers; ++i) callers.push_back(start([=] { entry.call(i); }));
    wait_until_others_block();
    const Future<void> survivor = entry.promise(0);
    for (const Fiber& caller : callers) caller.kill();
    int rankings = 0;
    const auto request = entry.accept_by([&](int rank) { return ++rankings, rank; });
    EXPECT_EQ(request.arg, 0);
    EXPECT_LE(rankings, 2 * kCallers);
    for (const Fiber& caller : callers) caller.join();
  });
}

FIBER_TEST(Crowd, EachCellServesItsOwnLineInOrder) {
  const MArray<int> cells(2);
  std::vector<Fiber> takers;
  std::vector<int> taken(10, -1);
  for (std::size_t i = 0; i < taken.size(); ++i) {
    takers.push_back(start_blocked([&, i] { taken[i] = cells.take(i % 2); }));
  }
  const Fiber reader = start_blocked([&] { EXPECT_EQ(cells.read(0), 0); });
  // The first of one line, and the middle and last of the other.
  for (const std::size_t i : {0U, 5U, 9U}) kill_and_join(takers[i]);
  for (int i = 0; i < 4; ++i) cells.put(0, i);
  for (int i = 0; i < 3; ++i) cells.put(1, 10 + i);
  for (const Fiber& taker : takers) taker.join();
  reader.join();
  EXPECT_EQ(taken, (std::vector{-1, 10, 0, 11, 1, -1, 2, 12, 3, -1}));
}

FIBER_TEST(Crowd, EachPortServesItsOwnLineInOrder) {
  const Multicast<int> news;
  const std::vector ports{news.port(), news.port()};
  std::vector<Fiber> readers;
  std::vector<int> read(6, -1);
  for (std::size_t i = 0; i < read.size(); ++i) {
    readers.push_back(start_blocked([&, i] { read[i] = ports[i % 2].recv(); }));
  }
  kill_and_join(readers[0]);
  for (int i = 0; i < 3; ++i) news.send(i);
  for (const Fiber& reader : readers) reader.join();
  EXPECT_EQ(read, (std::vector{-1, 0, 0, 1, 1, 2}));
  EXPECT_EQ(ports[0].recv(), 2);
}

FIBER_TEST(Crowd, ADroppedPortFreesOnlyWhatNoOtherNeeds) {
  const auto message = std::make_shared<int>();
  const Multicast<std::shared_ptr<int>> news;
  std::vector<std::optional<Multicast<std::shared_ptr<int>>::Port>> ports;
  for (int i = 0; i < 6; ++i) {
    if (i % 2 == 0) ports.emplace_back(news.port());
    news.send(message);
  }
  ports[1].reset();
  EXPECT_EQ(message.use_count(), 1 + 6);
  ports[0].reset();
  EXPECT_EQ(message.use_count(), 1 + 2);
  ports[2].reset();
  news.send(message);
  EXPECT_EQ(message.use_count(), 1);
}

}  // namespace
}  // namespace tryst::testing
