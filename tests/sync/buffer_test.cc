// A channel's buffer: its chain of rings, and its two ends.
#include <array>
#include <atomic>
#include <memory>
#include <thread>

#include "tests/support/probes.h"
#include "tryst/runtime/allocator.h"
#include "tryst/sync/channel.h"
#include "tryst/sync/choose.h"
#include "tryst/sync/timeout.h"

namespace tryst::testing {
namespace {

TEST(Buffer, GivesMemoryBackAsItDrains) {
  const Channel<long> channel(unbounded);
  const auto before = internal::live_blocks();
  for (long i = 0; i < 10'000; ++i) channel.send(i);
  const auto grown = internal::live_blocks() - before;
  for (long i = 0; i < 5000; ++i) ASSERT_EQ(channel.recv(), i);
  EXPECT_LT(internal::live_blocks() - before, grown * 2 / 3);
  while (channel.try_recv()) {
  }
  EXPECT_EQ(internal::live_blocks(), before);
}

TEST(Buffer, AllocatesNothingWhileItStaysShort) {
  const Channel<long> channel(unbounded);
  const auto pass = [&](long rounds) {
    for (long i = 0; i < rounds * 100; ++i) {
      channel.send(i);
      while (i % 100 == 99 && channel.try_recv()) {
      }
    }
  };
  pass(3);
  const auto before = internal::allocations_by_this_thread();
  pass(20);
  EXPECT_EQ(internal::allocations_by_this_thread(), before);
}

// Too large to be one ring, so a sender that is admitted may need a new one.
template <class T>
void keep_full(int capacity, T (*wrap)(int), int (*unwrap)(const T&)) {
  const Channel<T> channel(capacity);
  const Fiber sender = start_blocked([&] {
    for (int i = 0;; ++i) channel.send(wrap(i));
  });
  for (int i = 0; i < 3 * capacity; ++i) {
    ASSERT_EQ(unwrap(channel.recv()), i);
    if (i >= 40) continue;
    wait_until_others_block();
    ASSERT_EQ(channel.size(), static_cast<std::size_t>(capacity));
  }
  kill_and_join(sender);
}

FIBER_TEST(Buffer, HoldsExactlyItsCapacityAcrossRings) {
  using Large = std::array<int, 300>;
  using Owner = std::unique_ptr<int>;
  keep_full<Large>(21, [](int i) { return Large{i}; }, [](const Large& value) { return value[0]; });
  keep_full<Owner>(
      2100, [](int i) { return std::make_unique<int>(i); }, [](const Owner& p) { return *p; });
}

FIBER_TEST(Buffer, TakesUpAgainAfterAWaiterHasLeft) {
  const Channel<int> channel(2);
  kill_and_join(start_blocked([&] { channel.recv(); }));
  for (const int n : {1, 2}) EXPECT_TRUE(channel.try_send(n));
  kill_and_join(start_blocked([&] { channel.send(-1); }));
  EXPECT_FALSE(channel.try_send(-1));
  EXPECT_EQ(channel.try_recv(), 1);
  EXPECT_TRUE(channel.try_send(3));
  for (const int n : {2, 3}) EXPECT_EQ(channel.try_recv(), n);
  EXPECT_FALSE(channel.try_recv());
}

// Long enough for each end to favour a worker, from which a plain thread then takes it.
FIBER_TEST(Buffer, LosesNothingAsItsEndsChangeHandsAndClose) {
  for (const Channel<int>& channel : {Channel<int>(unbounded), Channel<int>(64)}) {
    std::atomic<long> balance = 0;
    std::atomic<bool> done = false;
    std::thread visitor([&] {
      thrown_by([&] {
        for (; !done; std::this_thread::yield()) {
          if (channel.try_send(1)) ++balance;
          balance -= channel.try_recv().value_or(0);
        }
      });
    });
    on_fibers(4, [&](int who) {
      long sum = 0;
      expect_throws("tryst::Closed", [&] {
        for (int i = 1;; ++i) {
          if (who == 0 && i == scaled(200'000)) channel.close();
          if (who < 2) {
            channel.send(i);
            sum += i;
            if (who == 1 && i % 1000 == 0) this_fiber::yield();
          } else if (i % 1000 != 0) {
            sum -= channel.recv();
          } else {
            sum -= select(channel.recv_event(), timeout(1us).then([] { return 0; }));
          }
        }
      });
      balance += sum;
    });
    done = true;
    visitor.join();
    EXPECT_EQ(balance.load(), 0);
  }
}

}  // namespace
}  // namespace tryst::testing
