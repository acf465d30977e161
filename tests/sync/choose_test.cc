#include "tryst/sync/choose.h"

#include <atomic>
#include <random>
#include <vector>

#include "tests/support/probes.h"
#include "tryst/sync/any_event.h"
#include "tryst/sync/channel.h"
#include "tryst/sync/choose_range.h"
#include "tryst/sync/guard.h"

namespace tryst::testing {
namespace {

// Gives -1 for the send of 1, so that the results of all parties add up to zero.
int send_or_receive(const Channel<int>& out, const Channel<int>& in) {
  return select(out.send_event(1).then([] { return -1; }), in.recv_event());
}

// Fails unless each of `outcomes` comes up within seven standard deviations of its share.
void expect_uniform(int outcomes, const Event<int>& event) {
  constexpr int kShare = 1000;
  std::vector<int> counts(static_cast<std::size_t>(outcomes));
  for (int i = 0; i < kShare * outcomes; ++i) ++counts.at(static_cast<std::size_t>(sync(event)));
  for (const int count : counts) EXPECT_NEAR(count, kShare, 220);
}

FIBER_TEST(Choose, IsUniformAmongReadyBranches) {
  const auto idle = Channel<int>().recv_event();
  expect_uniform(3, choose(always(0), idle, idle, always(1), always(2)));
  expect_uniform(4, choose(always(0), always(1), always(2), always(3)));
  expect_uniform(2, choose(idle, always(0), always(1)));
  expect_uniform(3, choose(always(0), idle, idle, idle, always(1), always(2)));
  std::vector<Event<int>> branches(12, idle);
  for (int i = 0; i < 3; ++i) branches.emplace_back(always(i));
  expect_uniform(3, choose(branches));
}

FIBER_TEST(Choose, NestedChoiceCountsAsOneBranch) {
  expect_uniform(2, choose(always(0), choose(always(1), always(1), always(1))));
}

FIBER_TEST(Choose, CommitsExactlyOneBranch) {
  const Channel<int> a(1);
  const Channel<int> b(1);
  a.send(1);
  b.send(2);
  const int first = select(a.recv_event(), b.recv_event());
  EXPECT_EQ(first + select(a.recv_event(), b.recv_event()), 3);
}

FIBER_TEST(Choose, BranchesOfOneTypeEachKeepTheirOwnWrapper) {
  const Channel<int> lanes[3];
  const auto branch = [&](int i) {
    return lanes[i].recv_event().then([i](int value) { return std::pair(i, value); });
  };
  for (int i = 0; i < 3; ++i) {
    start([&lanes, i] { lanes[i].send(10 * i); });
    EXPECT_EQ(select(branch(0), branch(1), branch(2)), std::pair(i, 10 * i));
  }
}

FIBER_TEST(Choose, BranchesConvertToACommonType) {
  static_assert(std::is_same_v<decltype(select(always(1), always(0.5))), double>);
  EXPECT_EQ(select(never<double>(), always(2)), 2.0);
}

FIBER_TEST(Choose, OppositeMixedChoicesAlwaysProgress) {
  const Channel<int> channels[2];
  int balance[2] = {};
  on_fibers(2, [&](int who) {
    for (int i = 0; i < scaled(is_emulated() ? 10'000 : 1'000'000); ++i) {
      balance[who] += send_or_receive(channels[who], channels[1 - who]);
    }
  });
  EXPECT_EQ(balance[0], -balance[1]);
}

FIBER_TEST(Choose, RingOfMixedChoicesBalancesWithAndWithoutKills) {
  for (const bool with_kills : {false, true}) {
    const Channel<int> channels[3];
    std::atomic<int> balance = 0;
    std::atomic<int> rounds = 0;
    auto start_party = [&](std::size_t who) {
      return start([&, who] {
        for (;; ++rounds) {
          balance += send_or_receive(channels[who], channels[(who + 1) % 3]);
          if (rounds % 16 == 0) this_fiber::yield();
        }
      });
    };
    Fiber ring[] = {start_party(0), start_party(1), start_party(2)};
    for (std::minstd_rand random(1); rounds < scaled(100'000); this_fiber::yield()) {
      if (!with_kills) continue;
      const std::size_t victim = random() % 3;
      kill_and_join(ring[victim]);
      ring[victim] = start_party(victim);
    }
    for (const Fiber& party : ring) kill_and_join(party);
    EXPECT_EQ(balance.load(), 0);
  }
}

FIBER_TEST(Choose, FiberNeverMeetsItself) {
  const Channel<int> channel;
  int result = 0;
  const Fiber alone = start_blocked([&] { result = send_or_receive(channel, channel); });
  const int own = send_or_receive(channel, channel);
  alone.join();
  EXPECT_EQ(own * result, -1);
}

FIBER_TEST(Choose, SeveralSendsOfOneValueDeliverItOnce) {
  constexpr int kEach = scaled(20'000);
  const Channel<int> a;
  const Channel<int> b;
  std::vector<int> arrivals(std::size_t{2} * kEach);
  on_fibers(4, [&](int who) {
    for (int i = 0; i < kEach; ++i) {
      if (const int n = 2 * i + who; who < 2) {
        select(a.send_event(n), b.send_event(n), a.send_event(n));
      } else {
        ++arrivals[static_cast<std::size_t>(select(a.recv_event(), b.recv_event()))];
      }
    }
  });
  EXPECT_TRUE(arrivals == std::vector<int>(arrivals.size(), 1));
}

FIBER_TEST(Choose, WideRangeWakesForAnyBranch) {
  const std::vector<Channel<int>> channels(300);
  std::vector<Event<int>> branches;
  branches.reserve(channels.size());
  for (const Channel<int>& channel : channels) branches.emplace_back(channel.recv_event());
  for (const int i : {0, 150, 299}) {
    const Fiber chooser = start_blocked([&] { EXPECT_EQ(select(branches), i); });
    EXPECT_TRUE(channels[static_cast<std::size_t>(i)].try_send(i));
    chooser.join();
  }
  for (const Channel<int>& channel : channels) EXPECT_FALSE(channel.try_send(0));
}

// On one worker the chooser cannot run in between, so its losing offer is sure to be met.
FIBER_TEST(Choose, ALosingOfferIsPassedOverInEveryWay) {
  using Lane = const Channel<int>&;
  const std::function<void(Lane)> sends[] = {
      [](Lane lane) { lane.send(2); },
      [](Lane lane) { EXPECT_TRUE(lane.try_send(2)); },
      [](Lane lane) { sync(prefer(never(), lane.send_event(2))); },
  };
  for (const auto& send : sends) {
    const Channel<int> winner;
    const Channel<int> loser;
    const Fiber chooser =
        start_blocked([&] { EXPECT_EQ(select(winner.recv_event(), loser.recv_event()), 1); });
    const Fiber behind = start_blocked([&] { EXPECT_EQ(loser.recv(), 2); });
    winner.send(1);
    send(loser);
    EXPECT_FALSE(loser.try_send(3));
    chooser.join();
    behind.join();
    EXPECT_FALSE(loser.try_send(3));
  }
}

FIBER_TEST(Choose, EmptyRangeIsNeverReady) {
  EXPECT_FALSE(poll(choose(std::vector<Event<int>>())));
}

FIBER_TEST(Prefer, FirstReadyBranchAlwaysWins) {
  const Channel<int> stop(unbounded);
  const Channel<int> work(unbounded);
  const std::vector<Event<int>> range = {never<int>(), stop.recv_event(), work.recv_event()};
  work.send(0);
  for (int i = 0; i < 200; ++i) {
    stop.send(1);
    ASSERT_EQ(sync(prefer(stop.recv_event(), work.recv_event())), 1);
    stop.send(1);
    ASSERT_EQ(sync(prefer(range)), 1);
  }
  EXPECT_EQ(sync(prefer(range)), 0);
}

FIBER_TEST(Prefer, LaterBranchNeverOvertakesOneThatWasReadyBeforeIt) {
  const Channel<int> stop(1);
  const Channel<int> work(1);
  const Channel<int> again;
  on_fibers(2, [&](int who) {
    for (int i = 0; i < scaled(20'000); ++i) {
      if (who == 0) {
        stop.send(1);
        work.send(0);
        again.recv();
      } else {
        const int first = sync(prefer(stop.recv_event(), work.recv_event()));
        EXPECT_EQ(first, 1);
        (first == 1 ? work : stop).recv();
        again.send(0);
      }
    }
  });
}

FIBER_TEST(Poll, GivesAnOptionalOrABoolAndLeavesNoOffer) {
  const Channel<int> channel;
  static_assert(std::is_same_v<decltype(poll(channel.recv_event())), std::optional<int>>);
  static_assert(std::is_same_v<decltype(poll(channel.send_event(1))), bool>);
  EXPECT_FALSE(poll(channel.recv_event()));
  EXPECT_FALSE(poll(channel.send_event(1)));
  EXPECT_FALSE(channel.try_recv());
  EXPECT_EQ(poll(always(4)).value_or(0), 4);
  EXPECT_TRUE(poll(always()));
}

// The mover adds a token to one side before it takes one from the other, and the poller returns
// what it took, so at every instant of a poll some side has one.
FIBER_TEST(Poll, IsNeverEmptyWhileReadinessMovesBetweenBranches) {
  const Channel<int> sides[] = {Channel<int>(unbounded), Channel<int>(unbounded)};
  auto take_any = choose(sides[0].recv_event(), sides[1].recv_event());
  sides[0].send(1);
  const Fiber mover = start([&] {
    for (int i = 0;; ++i) {
      sides[i % 2].send(1);
      if (!sides[1 - i % 2].try_recv()) sync(take_any);
      if (i % 64 == 0) this_fiber::yield();
    }
  });
  int empty = 0;
  for (int i = 0; i < scaled(200'000); ++i) {
    const bool got = poll(take_any).has_value();
    if (got) sides[i / 2 % 2].send(1);
    empty += !got;
  }
  kill_and_join(mover);
  EXPECT_EQ(empty, 0);
}

FIBER_TEST(Choose, ARangeBesideSingleEventsStandsForItsEvents) {
  const std::vector<Event<int>> three{always(1), always(2), always(3)};
  const std::vector<Event<int>> none;
  const auto stored = choose(three, none, always(0), std::array{always(4)});
  std::array<int, 5> selected{}, synced{};
  for (int i = 0; i < 1000; ++i) {
    ++selected[static_cast<std::size_t>(select(always(0), three, none, std::array{always(4)}))];
    ++synced[static_cast<std::size_t>(sync(stored))];
  }
  // Eight standard deviations. Were a range one branch, two counts would be near 333.
  for (const auto& counts : {selected, synced}) {
    for (const int count : counts) EXPECT_NEAR(count, 200, 100);
  }
  EXPECT_EQ(sync(prefer(never<int>(), none, three, always(0))), 1);
  EXPECT_EQ(sync(prefer(always(0), three)), 0);
  EXPECT_FALSE(poll(choose(none, none)));
}

FIBER_TEST(Choose, AMixedChoiceRunsGuardsInOrderAndMovesOnlyFromTemporaries) {
  std::string order;
  auto noting = [&](char name) { return guard([&order, name] { return order += name, never(); }); };
  const Channel<std::unique_ptr<int>> out(1);
  std::vector<decltype(out.send_event(nullptr))> sends;
  sends.push_back(out.send_event(std::make_unique<int>(7)));
  std::vector guards{noting('b'), noting('c')};
  select(noting('a'), guards, std::move(sends), noting('d'));
  EXPECT_EQ(order, "abcd");
  EXPECT_EQ(*out.recv(), 7);
  select(guards, timeout(1ms));
  EXPECT_EQ(order, "abcdbc");
}

}  // namespace
}  // namespace tryst::testing
