// wrap_abort and with_nack fire in the same cases, so each case is tried with both.
#include "tryst/sync/abort.h"

#include <atomic>
#include <vector>

#include "tests/support/probes.h"
#include "tryst/sync/channel.h"
#include "tryst/sync/choose.h"

namespace tryst::testing {
namespace {

class AbortWatch {
 public:
  explicit AbortWatch(bool by_nack) : by_nack_(by_nack) {}

  Event<int> around(const Event<int>& event) {
    if (!by_nack_) return wrap_abort(event, [this] { ++actions_; });
    return with_nack([this, event](const Event<void>& nack) {
      nacks_.push_back(nack);
      return event;
    });
  }

  int times_fired() {
    wait_until_others_block();
    int fired = actions_;
    for (const Event<void>& nack : nacks_) fired += poll(nack);
    return fired;
  }

 private:
  const bool by_nack_;
  std::atomic<int> actions_ = 0;
  std::vector<Event<void>> nacks_;
};

void expect_fired(int times, void (*scenario)(AbortWatch&)) {
  for (const bool by_nack : {false, true}) {
    AbortWatch watch(by_nack);
    scenario(watch);
    EXPECT_EQ(watch.times_fired(), times) << (by_nack ? "with_nack" : "wrap_abort");
  }
}

Event<int> either(const Event<int>& first, const Event<int>& second) {
  return prefer(first, second);
}

Event<int> guard_that_throws() {
  return guard([]() -> Event<int> { throw_error("guard"); });
}

FIBER_TEST(Abort, FiresOncePerSyncAroundNever) {
  expect_fired(3, [](AbortWatch& watch) {
    const Event<int> event = either(watch.around(never<int>()), always(1));
    for (int i = 0; i < 3; ++i) sync(event);
  });
}

FIBER_TEST(Abort, FiresOnceForManyLosingBranchesAndOnceForEachNesting) {
  expect_fired(2, [](AbortWatch& watch) {
    sync(either(always(1), watch.around(watch.around(either(always(2), always(3))))));
  });
}

FIBER_TEST(Abort, DoesNotFireAroundANestedWinner) {
  expect_fired(0, [](AbortWatch& watch) {
    sync(either(never<int>(), watch.around(either(never<int>(), watch.around(always(1))))));
  });
}

FIBER_TEST(Abort, DoesNotFireIfTheWinnerThrows) {
  expect_fired(0, [](AbortWatch& watch) {
    const Channel<int> closed;
    closed.close();
    expect_throws("tryst::Closed", [&] { sync(watch.around(closed.recv_event())); });
  });
}

FIBER_TEST(Abort, FiresOnAnEmptyPoll) {
  expect_fired(1, [](AbortWatch& watch) { EXPECT_FALSE(poll(watch.around(never<int>()))); });
}

FIBER_TEST(Abort, FiresOnAKillAndNotBefore) {
  expect_fired(1, [](AbortWatch& watch) {
    const Fiber waiter = start_blocked([&] { sync(watch.around(Channel<int>().recv_event())); });
    EXPECT_EQ(watch.times_fired(), 0);
    kill_and_join(waiter);
  });
}

FIBER_TEST(Abort, FiresBeforeAGuardThatThrowsAndNotAfterOne) {
  expect_fired(1, [](AbortWatch& watch) {
    const Event<int> event = watch.around(always(1));
    expect_throws("guard", [&] { sync(either(event, guard_that_throws())); });
    expect_throws("guard", [&] { sync(either(guard_that_throws(), event)); });
  });
}

FIBER_TEST(Abort, FiresBeforeTheWinnersWrapperRuns) {
  expect_fired(1, [](AbortWatch& watch) {
    const auto count = always().then([&] { return watch.times_fired(); });
    EXPECT_EQ(sync(either(watch.around(never<int>()), count)), 1);
  });
}

FIBER_TEST(Abort, ActionHasAFiberOfItsOwnAndMayBlock) {
  const Channel<FiberId> ids;
  poll(wrap_abort(never(), [=] { ids.send(this_fiber::id()); }));
  EXPECT_NE(ids.recv(), this_fiber::id());
}

FIBER_TEST(Abort, ServerLearnsOfEachRequestWhetherItWasTaken) {
  const Channel<std::pair<Channel<int>, Event<void>>> requests(unbounded);
  int granted = 0;
  const Fiber server = start([&] {
    for (const auto& [reply, nack] : requests) {
      select(reply.send_event(1).then([&] { ++granted; }), nack);
    }
  });
  const Event<int> ask = with_nack([&](const Event<void>& nack) {
    const Channel<int> reply;
    requests.send({reply, nack});
    this_fiber::yield();
    return reply.recv_event();
  });
  int taken = 0;
  for (int i = 0; i < scaled(10'000); ++i) taken += i % 4 == 0 ? sync(ask) : select(ask, always(0));
  requests.close();
  server.join();
  EXPECT_EQ(granted, taken);
}

}  // namespace
}  // namespace tryst::testing
