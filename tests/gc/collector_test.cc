#include <stop_token>
#include <thread>

#include "tests/support/probes.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

Receiver<int> count_up(std::atomic<int>& ended) {
  const Channel<int> out;
  spawn_daemon([out, &ended] {
    const CountExit count(ended);
    for (int i = 0;; ++i) out.send(i);
  });
  return out;
}

std::size_t collect_when_blocked() {
  wait_until_others_block();
  return gc::collect();
}

FIBER_TEST(Collector, KeepsADaemonUntilItsLastHandleGoes) {
  std::atomic<int> ended = 0;
  {
    const auto on_heap = std::make_unique<Receiver<int>>(count_up(ended));
    for (int i = 0; i < 3; ++i) {
      EXPECT_EQ(collect_when_blocked(), 0U);
      EXPECT_EQ(select(on_heap->recv_event(), never<int>()), i);
    }
  }
  EXPECT_EQ(collect_when_blocked(), 1U);
  EXPECT_EQ(ended, 1);
}

FIBER_TEST(Collector, TakesAWholeChainOrCycleAtOnce) {
  std::atomic<int> ended = 0;
  {
    Receiver<int> chain = count_up(ended);
    for (int i = 0; i < 50; ++i) {
      const Channel<int> next;
      copy(chain, next);
      chain = next;
    }
    EXPECT_EQ(collect_when_blocked(), 0U);
    EXPECT_EQ(chain.recv(), 0);
  }
  EXPECT_EQ(collect_when_blocked(), 51U);
  {
    const std::vector<Channel<int>> ring(5);
    for (std::size_t i = 0; i < 5; ++i) copy(ring[i], ring[(i + 1) % 5]);
  }
  EXPECT_EQ(collect_when_blocked(), 5U);
}

// A daemon keeps the only handle to its own channel in whatever `hide` makes.
template <class Hide>
std::size_t collected_with(Hide hide) {
  spawn_daemon([hide] {
    const Channel<int> own;
    const auto hidden = hide(own);
    own.recv();
  });
  return collect_when_blocked();
}

FIBER_TEST(Collector, SeesHandlesWhereverItPromisesTo) {
  using Own = const Channel<int>&;
  EXPECT_EQ(collected_with([](Own own) { return std::optional(own.sender()); }), 1U);
  EXPECT_EQ(collected_with([](Own own) { return own.send_event(1); }), 1U);
  EXPECT_EQ(
      collected_with([](Own own) { return Event<void>(choose(own.send_event(1), always())); }), 1U);
  EXPECT_EQ(collected_with([](Own own) { return gc::vector<Channel<int>>(100, own); }), 1U);
  EXPECT_EQ(collected_with([](Own own) { return gc::deque<gc::vector<Channel<int>>>(100, {own}); }),
            1U);
  EXPECT_EQ(collected_with([](Own own) { return MVar<Channel<int>>(own); }), 1U);
  EXPECT_EQ(collected_with([](Own own) {
              const Channel<Channel<int>> buffer(unbounded);
              buffer.send(own);
              return buffer;
            }),
            1U);
  EXPECT_EQ(collected_with([](Own own) { return std::vector<Channel<int>>{own}; }), 0U);
}

FIBER_TEST(Collector, TakesDaemonsBlockedInEachCountedPrimitive) {
  spawn_daemon([] { IVar<int>().get(); });
  spawn_daemon([] { MVar<int>().take(); });
  spawn_daemon([] { Entry<int>().accept(); });
  spawn_daemon([] { Entry<int>().call(1); });
  spawn_daemon([] { Multicast<int>().port().recv(); });
  spawn_daemon([] { IArray<int>(3).get(1); });
  spawn_daemon([] { collect(std::array<Channel<int>, 3>()); });
  spawn_daemon(block_until_killed);
  EXPECT_EQ(collect_when_blocked(), 8U);
}

FIBER_TEST(Collector, LeavesWhatSomethingMayStillWake) {
  Semaphore uncounted;
  const Channel<Channel<int>> mailbox(1);
  const Channel<int> woken(unbounded);
  spawn_daemon([] { select(Channel<int>().send_event(1), timeout(1h)); });
  spawn_daemon([&uncounted, woken] { uncounted.acquire(), woken.send(1); });
  spawn_daemon([mailbox, woken] {
    const Channel<int> own;
    mailbox.send(own);
    woken.send(own.recv());
  });
  const Fiber held = spawn_daemon(block_until_killed);
  const Fiber ordinary = start([] { Channel<int>().recv(); });
  EXPECT_EQ(collect_when_blocked(), 0U);
  uncounted.release();
  mailbox.recv().send(2);
  EXPECT_EQ(woken.recv() + woken.recv(), 3);
  kill_and_join(held);
  kill_and_join(ordinary);
}

FIBER_TEST(Collector, LeavesADaemonWhoseJobsBorrowItsHandles) {
  Semaphore go;
  const Channel<int> done;
  spawn_daemon([&go, done] {
    const Channel<int> own;
    fork_join([&] { done.send(own.recv()); }, [&] { go.acquire(), own.send(1); });
  });
  spawn_daemon([&go, done] {
    const Channel<int> own;
    Crew crew;
    crew.spawn([&] { go.acquire(), own.send(1); });
    done.send(own.recv());
  });
  EXPECT_EQ(collect_when_blocked(), 0U);
  go.release(2);
  EXPECT_EQ(done.recv() + done.recv(), 2);
}

FIBER_TEST(Collector, LeavesADaemonThatHasTakenAStopToken) {
  spawn_daemon([] {
    const std::stop_token stop = this_fiber::stop_token();
    Channel<int>().recv();
  });
  EXPECT_EQ(collect_when_blocked(), 0U);
}

FIBER_TEST(Collector, ReturnsOnceADaemonBlocksInItsCleanUp) {
  const Channel<int> goodbye;
  spawn_daemon([goodbye] {
    const OnExit say([&] { goodbye.send(1); });
    Channel<int>().recv();
  });
  EXPECT_EQ(collect_when_blocked(), 1U);
  EXPECT_EQ(goodbye.recv(), 1);
}

FIBER_TEST(Collector, DoesNotWaitForAFiberWithNoSafePoints) {
  std::atomic<int> arrived = 0;
  std::atomic<int> ended = 0;
  count_up(ended);
  wait_until_others_block();
  const Fiber spinner = start([&] { meet_without_safe_points(arrived, 2); });
  EXPECT_EQ(gc::collect(), 1U);
  ++arrived;
  spinner.join();
}

FIBER_TEST(Collector, RunsByItself) {
  std::atomic<int> ended = 0;
  const int generators = std::max(scaled(100'000), 5000);
  std::uint64_t most_alive = 0;
  for (int i = 0; i < generators; ++i) {
    ASSERT_EQ(count_up(ended).recv(), 0);
    most_alive = std::max(most_alive, stats().live_fibers);
  }
  EXPECT_LT(most_alive, 1024U * static_cast<unsigned>(worker_count()) + 2048);
  collect_when_blocked();
  EXPECT_EQ(ended, generators);
}

}  // namespace
}  // namespace tryst::testing
