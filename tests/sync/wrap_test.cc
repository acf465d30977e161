// Events as values, and the combinators that shape their results.
#include "tryst/sync/wrap.h"

#include <string>

#include "tests/support/probes.h"
#include "tryst/sync/any_event.h"
#include "tryst/sync/channel.h"
#include "tryst/sync/choose.h"
#include "tryst/sync/guard.h"

namespace tryst::testing {
namespace {

Event<int> failing_guard() {
  return guard([]() -> Event<int> { throw_error("guard"); });
}

Event<int> handled(Event<int> event, std::string& seen) {
  return wrap_handler(std::move(event), [&seen](const std::exception_ptr& error) {
    seen = describe_error(error);
    return -1;
  });
}

FIBER_TEST(EventValue, DoesNothingUntilSyncedAndCanBeSyncedAgain) {
  const Channel<int> numbers(3);
  const Event<void> send = numbers.send_event(5);
  EXPECT_FALSE(numbers.try_recv());
  sync(send);
  sync(send);
  EXPECT_EQ(numbers.recv() + numbers.recv(), 10);
}

FIBER_TEST(EventValue, OwnsItsChannelAndCanBeSent) {
  const Channel<Event<int>> events;
  const Fiber maker = start([=] {
    const Channel<int> local(1);
    local.send(6);
    events.send(local.recv_event());
  });
  const Event<int> event = events.recv();
  maker.join();
  EXPECT_EQ(sync(event), 6);
}

FIBER_TEST(EventValue, HandlesCompareByIdentity) {
  const Event<int> event = always(1);
  EXPECT_TRUE(Event<int>(event) == event);
  EXPECT_FALSE(Event<int>(always(1)) == event);
}

FIBER_TEST(Wrap, AppliesInnermostFirstAndTakesNoArgumentForVoid) {
  const auto two = always().then([] { return 2; });
  EXPECT_EQ(sync(wrap(two, [](int n) { return n + 1; }).then([](int n) { return n * 10; })), 30);
}

FIBER_TEST(Wrap, RunsInTheSyncingFiberWithOtherOffersWithdrawnAndMayBlock) {
  const Channel<int> winner;
  const Channel<int> loser;
  const Channel<int> reply;
  FiberId wrapped_in = 0;
  const Fiber chooser = start_blocked([&] {
    select(winner.recv_event().then([&](int n) {
      wrapped_in = this_fiber::id();
      reply.send(n);
    }),
           loser.recv_event().then([](int) { ADD_FAILURE() << "the loser's wrapper ran"; }));
  });
  winner.send(3);
  wait_until_others_block();
  EXPECT_FALSE(loser.try_send(0));
  EXPECT_EQ(reply.recv(), 3);
  chooser.join();
  EXPECT_EQ(wrapped_in, chooser.id());
}

FIBER_TEST(Wrap, CommitStandsIfTheWrapperThrowsOrIsKilled) {
  const Channel<int> numbers(2);
  expect_throws("late", [&] { sync(numbers.send_event(1).then([] { throw_error("late"); })); });
  kill_and_join(start_blocked([&] { sync(numbers.send_event(2).then(&block_until_killed)); }));
  EXPECT_EQ(numbers.size(), 2U);
}

FIBER_TEST(Guard, RunsAtEachSyncFromLeftToRight) {
  std::string order;
  auto noting = [&](char letter) -> Event<int> {
    return guard([&order, letter] {
      order += letter;
      return always(0);
    });
  };
  const auto event = choose(noting('a'), prefer(noting('b'), noting('c')), noting('d'));
  EXPECT_EQ(order, "");
  for (int i = 0; i < 3; ++i) sync(event);
  EXPECT_EQ(order, "abcdabcdabcd");
}

FIBER_TEST(Guard, MayBlockAndNothingIsOfferedMeanwhile) {
  const Channel<int> first;
  const Channel<int> gate;
  const Fiber chooser = start_blocked([&] {
    EXPECT_EQ(select(first.recv_event(), guard([&] { return always(gate.recv()); })), 8);
  });
  EXPECT_FALSE(first.try_send(1));
  gate.send(8);
  chooser.join();
}

FIBER_TEST(Guard, ThatThrowsCommitsNothing) {
  const Channel<int> numbers(1);
  numbers.send(1);
  expect_throws("guard", [&] { select(numbers.recv_event(), failing_guard()); });
  EXPECT_EQ(numbers.size(), 1U);
}

FIBER_TEST(WrapHandler, CatchesFromTheEventItsGuardsAndItsWrappers) {
  const Channel<int> closed;
  closed.close();
  const std::pair<Event<int>, const char*> cases[] = {
      {closed.recv_event(), "tryst::Closed"},
      {failing_guard(), "guard"},
      {always().then([]() -> int { throw_error("wrapper"); }), "wrapper"},
  };
  std::string seen;
  EXPECT_EQ(sync(handled(always(1), seen)), 1);
  for (const auto& [event, error] : cases) {
    EXPECT_EQ(sync(handled(event, seen)), -1);
    expect_contains(seen, error);
  }
}

FIBER_TEST(WrapHandler, LeavesOuterWrappersAndKilledAlone) {
  std::string seen;
  expect_throws("outer",
                [&] { sync(handled(always(1), seen).then([](int) { throw_error("outer"); })); });
  const Event<int> stuck[] = {never<int>(), always().then([]() -> int { block_until_killed(); }),
                              guard([]() -> Event<int> { block_until_killed(); })};
  for (const Event<int>& event : stuck) {
    kill_and_join(start_blocked([&] { sync(handled(event, seen)); }));
  }
  EXPECT_EQ(seen, "");
}

FIBER_TEST(When, SwitchesABranchOnOrOff) {
  EXPECT_EQ(sync(when(true, always(1))), 1);
  EXPECT_FALSE(poll(when(false, always(1))));
  EXPECT_FALSE(poll(when(false, failing_guard())));
  EXPECT_FALSE(poll(never<int>()));
}

}  // namespace
}  // namespace tryst::testing
