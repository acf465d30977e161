#include <array>
#include <numeric>

#include "tests/support/probes.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

Receiver<int> numbers_below(int end, int first = 0) {
  return source([end, n = first]() mutable { return n < end ? std::optional(n++) : std::nullopt; });
}

std::vector<int> drain(const Receiver<int>& channel) {
  std::vector<int> all;
  sink(channel, [&](int n) { all.push_back(n); }).join();
  return all;
}

FIBER_TEST(Plumbing, ValuesAndTheEndPassThroughCopies) {
  const Channel<int> middle;
  const Channel<int> end;
  copy(numbers_below(4), middle);
  buffered_copy(middle, end);
  wait_until_others_block();
  EXPECT_TRUE(middle.closed());
  EXPECT_EQ(drain(end), (std::vector{0, 1, 2, 3}));
}

FIBER_TEST(Plumbing, ABufferedCopyHoldsNoMoreThanItsCapacity) {
  const Channel<std::unique_ptr<int>> in;
  const Channel<std::unique_ptr<int>> out;
  buffered_copy(in, out, 2);
  for (int i = 0; i < 2; ++i) in.send(std::make_unique<int>(i));
  wait_until_others_block();
  EXPECT_FALSE(in.try_send(nullptr));
  EXPECT_EQ(*out.recv(), 0);
}

FIBER_TEST(Plumbing, FanoutGoesInLockStepOrAtEachReadersPace) {
  const std::array<Channel<int>, 2> together;
  fanout(numbers_below(3), together);
  EXPECT_EQ(together[1].recv(), 0);
  wait_until_others_block();
  EXPECT_FALSE(together[1].try_recv());
  together[0].close();
  EXPECT_EQ(drain(together[1]), (std::vector{1, 2}));

  const std::array<Channel<int>, 2> apart;
  fanout(numbers_below(3), apart, Pace::kOwn);
  for (const Channel<int>& reader : apart) EXPECT_EQ(drain(reader), (std::vector{0, 1, 2}));
}

FIBER_TEST(Plumbing, FanoutAtTheFastestPaceReadsOnlyOnDemand) {
  const Channel<int> in(100);
  for (int i = 0; i < 100; ++i) in.send(i);
  auto values_read = [&] { return wait_until_others_block(), 100 - in.size(); };
  const std::array<Channel<int>, 3> outs;
  const Fiber stage = fanout(in, outs, Pace::kFastest);
  EXPECT_EQ(values_read(), 1U);
  for (int i = 0; i < 10; ++i) EXPECT_EQ(outs[0].recv(), i);
  EXPECT_EQ(values_read(), 11U);
  for (int i = 0; i < 10; ++i) EXPECT_EQ(outs[1].recv(), i);
  outs[0].close();
  EXPECT_EQ(values_read(), 11U);
  for (int i = 0; i < 20; ++i) EXPECT_EQ(outs[2].recv(), i);
  EXPECT_EQ(values_read(), 21U);
  for (const Channel<int>& out : outs) out.close();
  stage.join();
  EXPECT_EQ(values_read(), 21U);
}

FIBER_TEST(Plumbing, FanoutLosesNothingAtAnyPaceAndIsCollected) {
  for (const Pace pace : {Pace::kLockStep, Pace::kOwn, Pace::kFastest}) {
    const std::array<Channel<int>, 3> outs;
    fanout(numbers_below(200), outs, pace);
    std::vector<int> all(200);
    std::iota(all.begin(), all.end(), 0);
    on_fibers(3, [&](int i) { EXPECT_EQ(drain(outs[static_cast<std::size_t>(i)]), all); });

    const Channel<void> ticks(1);
    const std::array<Channel<void>, 2> tocks;
    fanout(ticks, tocks, pace);
    ticks.send();
    EXPECT_EQ(collect(tocks).size(), 2U);
  }
  wait_until_others_block();
  EXPECT_EQ(gc::collect(), 1U + 3U + 3U);
}

FIBER_TEST(Plumbing, MergeEndsAfterItsLastInput) {
  const Channel<int> out;
  merge(std::vector{numbers_below(2), numbers_below(0), numbers_below(5, 2)}, out);
  std::vector<int> all = drain(out);
  std::ranges::sort(all);
  EXPECT_EQ(all, (std::vector{0, 1, 2, 3, 4}));
}

FIBER_TEST(Plumbing, BroadcastAndCollectFollowTheirPartnersOrder) {
  for (const std::size_t count : {0U, 1U, 5U, 150U}) {
    const std::vector<Channel<std::size_t>> channels(count);
    EXPECT_EQ(poll(broadcast_event(channels, std::size_t{7})), count == 0);
    const Fiber backwards = start([&] {
      for (std::size_t i = count; i-- > 0;) EXPECT_EQ(channels[i].recv(), 7U);
      for (std::size_t i = count; i-- > 0;) channels[i].send(i);
    });
    broadcast(channels, std::size_t{7});
    std::vector<std::size_t> expected(count);
    std::iota(expected.begin(), expected.end(), 0);
    EXPECT_EQ(collect(channels), expected);
    backwards.join();
  }
}

FIBER_TEST(Plumbing, BothCommitsOnTheFirstAndThenWaitsForTheOther) {
  const Channel<int> in;
  const Channel<int> out;
  const auto event = both(in.recv_event(), out.send_event(2));
  EXPECT_FALSE(poll(event));
  for (const bool in_first : {true, false}) {
    const IVar<void> stop;
    const Future<int> got = future([&] {
      return select(event.then([](auto pair) { return pair.first; }),
                    stop.get_event().then([] { return 0; }));
    });
    in_first ? in.send(1) : static_cast<void>(out.recv());
    stop.put();
    in_first ? static_cast<void>(out.recv()) : in.send(1);
    EXPECT_EQ(got.get(), 1);
  }
}

}  // namespace
}  // namespace tryst::testing
