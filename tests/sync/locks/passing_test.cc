// Newcomers may pass a Mutex's waiters, for a millisecond.
#include <atomic>
#include <chrono>
#include <vector>

#include "tests/support/probes.h"
#include "tryst/sync/locks/mutex.h"
#include "tryst/sync/simulate.h"

namespace tryst::testing {
namespace {

// A mutex that the caller holds, with waiters that note their turns. It needs the virtual clock.
struct Line {
  explicit Line(int count, int timed = -1) {
    mutex.lock();
    for (int i = 0; i < count; ++i) {
      waiters.push_back(start([this, i, timed] {
        if (i == timed) {
          ASSERT_TRUE(mutex.try_lock_for(1h));
        } else {
          mutex.lock();
        }
        order.push_back(i);
        mutex.unlock();
      }));
      this_fiber::sleep_for(1us);
    }
  }

  std::vector<int> served() {
    for (const Fiber& waiter : waiters) waiter.join();
    EXPECT_TRUE(mutex.try_lock());
    mutex.unlock();
    return order;
  }

  Mutex mutex;
  std::vector<Fiber> waiters;
  std::vector<int> order;
};

TEST(Passing, LastsAMillisecond) {
  explore(10, [] {
    Line line(1);
    this_fiber::sleep_for(998us);
    line.mutex.unlock();
    ASSERT_TRUE(line.mutex.try_lock());
    this_fiber::sleep_for(1us);
    line.mutex.unlock();
    EXPECT_FALSE(line.mutex.try_lock());
    EXPECT_THROW(line.mutex.unlock(), std::logic_error);
    EXPECT_EQ(line.served(), std::vector{0});
  });
}

TEST(Passing, LeavesTheWaitersInOrder) {
  explore(20, [] {
    Line line(4, 2);
    for (int pass = 0; pass < 3; ++pass) {
      line.mutex.unlock();
      ASSERT_TRUE(line.mutex.try_lock());
      this_fiber::sleep_for(1us);
    }
    line.mutex.unlock();
    EXPECT_EQ(line.served(), (std::vector{0, 1, 2, 3}));
  });
}

TEST(Passing, IsOverForAChoiceToo) {
  explore(20, [] {
    Line line(3);
    this_fiber::sleep_for(1ms);
    line.mutex.unlock();
    ASSERT_TRUE(line.mutex.try_lock_for(1h));
    EXPECT_EQ(line.order.size(), 3U);
    line.mutex.unlock();
    line.served();
  });
}

TEST(Passing, AWaiterKilledOnItsWayLeavesTheMutexToTheNext) {
  explore(20, [] {
    Line line(2);
    line.mutex.unlock();
    ASSERT_TRUE(line.mutex.try_lock());
    line.waiters[0].kill();
    this_fiber::sleep_for(1us);
    line.mutex.unlock();
    EXPECT_EQ(line.served(), std::vector{1});
  });
}

// With no safe point in the loop, a waiter on this worker cannot speak for itself.
FIBER_TEST(Passing, EndsThoughTheWaiterCannotRun) {
  using Clock = std::chrono::steady_clock;
  Mutex mutex;
  bool served = false;
  mutex.lock();
  const Fiber waiter = start_blocked([&] {
    const std::scoped_lock lock(mutex);
    served = true;
  });
  const Clock::time_point due = Clock::now() + 1ms;
  for (bool held = true; held;) {
    mutex.unlock();
    const bool overdue = Clock::now() >= due;
    held = mutex.try_lock();
    if (held && (overdue || served)) {
      EXPECT_TRUE(served);
      mutex.unlock();
      break;
    }
  }
  waiter.join();
}

}  // namespace
}  // namespace tryst::testing
