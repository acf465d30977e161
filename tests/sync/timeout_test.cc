#include "tryst/sync/timeout.h"

#include <sys/prctl.h>

#include <chrono>
#include <thread>

#include "tests/support/probes.h"
#include "tryst/sync/any_event.h"
#include "tryst/sync/channel.h"
#include "tryst/sync/choose.h"
#include "tryst/sync/runtime.h"

namespace tryst::testing {
namespace {

using std::chrono::steady_clock;
using std::chrono::system_clock;

FIBER_TEST(Timeout, NoTimerFiresEarly) {
  on_fibers(90, [](int i) {
    const auto delay = 50us * i;
    const auto due = steady_clock::now() + delay;
    if (i % 3 == 0) sync(timeout(delay));
    if (i % 3 == 1) sync(at(due));
    if (i % 3 == 2) this_fiber::sleep_for(delay);
    EXPECT_TRUE(steady_clock::now() >= due) << i;
  });
}

WORKERS_TEST(Timeout, LeavesTheTimerSlackOfThreadsAlone) {
  const auto slack = [] { return prctl(PR_GET_TIMERSLACK, 0L, 0L, 0L, 0L); };
  const int before = slack();
  run({.workers = workers}, [&] {
    this_fiber::sleep_for(1ms);
    EXPECT_EQ(slack(), before);
    std::thread([&] { EXPECT_EQ(slack(), before); }).join();
  });
  this_fiber::sleep_for(1ms);
  EXPECT_EQ(slack(), before);
}

FIBER_TEST(Timeout, CountsFromEachSync) {
  const auto pause = timeout(2ms);
  const auto began = steady_clock::now();
  for (int i = 0; i < 3; ++i) sync(pause);
  EXPECT_TRUE(steady_clock::now() - began >= 6ms);
  EXPECT_FALSE(poll(pause));
}

FIBER_TEST(Timeout, EarliestOfSeveralWins) {
  bool early = false;
  select(timeout(1h), timeout(1ms).then([&] { early = true; }), at(steady_clock::now() + 1h));
  EXPECT_TRUE(early);
}

FIBER_TEST(Timeout, PastIsReadyAndFarFutureIsNot) {
  const Event<void> past[] = {timeout(0s), timeout(-1h), at(steady_clock::now()),
                              at(steady_clock::time_point::min()), at(system_clock::now() - 1s)};
  for (const Event<void>& event : past) EXPECT_TRUE(poll(event));
  const Event<void> distant[] = {timeout(std::chrono::hours::max()),
                                 at(steady_clock::time_point::max()),
                                 at(system_clock::time_point::max()), at(system_clock::now() + 1h)};
  for (const Event<void>& event : distant) kill_and_join(start_blocked([&] { sync(event); }));
}

FIBER_TEST(Timeout, StreamReceivedAgainstAMicrosecondHasNoGapOrRepeat) {
  constexpr int kCount = scaled(50'000);
  for (const int capacity : {0, 1}) {
    const Channel<int> numbers(capacity);
    start([=] {
      for (int i = 0; i < kCount; ++i) {
        if (i % 256 == 0) this_fiber::sleep_for(1us);
        numbers.send(i);
      }
    });
    for (int expected = 0; expected < kCount;) {
      const int got = select(numbers.recv_event(), timeout(1us).then([] { return -1; }));
      if (got == -1) continue;
      ASSERT_EQ(got, expected++);
    }
  }
}

}  // namespace
}  // namespace tryst::testing
