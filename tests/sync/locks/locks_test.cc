#include <atomic>
#include <functional>
#include <memory>
#include <thread>
#include <vector>

#include "tests/support/fiber_test.h"
#include "tryst/sync/fiber.h"
#include "tryst/sync/locks/latch.h"
#include "tryst/sync/locks/mutex.h"
#include "tryst/sync/locks/recursive_mutex.h"
#include "tryst/sync/locks/semaphore.h"
#include "tryst/sync/locks/shared_mutex.h"

namespace tryst::testing {
namespace {

// One exclusive lock of any kind.
struct AnyLock {
  std::function<void()> lock;
  std::function<bool(std::chrono::microseconds)> lock_for;
  std::function<bool()> try_lock;
  std::function<void()> unlock;
};

template <class M>
AnyLock any_lock() {
  auto m = std::make_shared<M>();
  return {[m] { m->lock(); }, [m](std::chrono::microseconds d) { return m->try_lock_for(d); },
          [m] { return m->try_lock(); }, [m] { m->unlock(); }};
}

std::vector<AnyLock> each_lock() {
  auto s = std::make_shared<Semaphore>(1);
  return {
      any_lock<Mutex>(),
      any_lock<RecursiveMutex>(),
      any_lock<SharedMutex>(),
      {[s] { s->acquire(); }, [s](std::chrono::microseconds d) { return s->try_acquire_for(d); },
       [s] { return s->try_acquire(); }, [s] { s->release(); }}};
}

FIBER_TEST(Locks, ExcludeAmidTimeoutsKillsAndThreads) {
  for (const AnyLock& lock : each_lock()) {
    int guarded = 0;
    std::atomic<int> entries = 0;
    auto contend = [&](int rounds) {
      for (int i = 0; i < rounds; ++i) {
        if (i % 3 != 0) {
          lock.lock();
        } else if (!lock.lock_for(1us)) {
          continue;
        }
        const int seen = guarded;
        if (i % 4 == 0 && this_fiber::worker() >= 0) {
          const Shield shield;
          this_fiber::yield();
        }
        guarded = seen + 1;
        entries.fetch_add(1, std::memory_order_relaxed);
        lock.unlock();
      }
    };
    Latch thread_done(1);
    std::thread thread([&] {
      contend(30);
      thread_done.count_down();
    });
    std::vector<Fiber> fibers;
    for (int i = 0; i < 4; ++i) fibers.push_back(spawn([&] { contend(scaled(3000)); }));
    for (int i = 0; i < 20; ++i) {
      const Fiber victim = spawn([&] { contend(1 << 30); });
      this_fiber::yield();
      victim.kill();
      victim.join();
    }
    for (const Fiber& fiber : fibers) fiber.join();
    thread_done.wait();
    thread.join();
    EXPECT_EQ(guarded, entries);
    ASSERT_TRUE(lock.try_lock());
    lock.unlock();
  }
}

FIBER_TEST(Locks, ServeInOrderAndSkipTheKilled) {
  for (const AnyLock& lock : each_lock()) {
    lock.lock();
    std::vector<int> order;
    std::vector<Fiber> fibers;
    for (int i = 0; i < 4; ++i) {
      fibers.push_back(spawn([&, i] {
        EXPECT_FALSE(lock.try_lock());
        EXPECT_FALSE(lock.lock_for(0us));
        lock.lock();
        order.push_back(i);
        lock.unlock();
      }));
      wait_until_others_block();
    }
    fibers[0].kill();
    fibers[2].kill();
    lock.unlock();
    for (const Fiber& fiber : fibers) fiber.join();
    EXPECT_EQ(order, (std::vector{1, 3}));
  }
}

FIBER_TEST(Locks, EventsGiveGuardsAndLosersTakeNothing) {
  Mutex plain;
  RecursiveMutex recursive;
  SharedMutex shared;
  auto drop = [](auto guard) { EXPECT_TRUE(guard.owns_lock()); };
  for (int i = 0; i < 50; ++i) {
    select(plain.lock_event().then(drop), recursive.lock_event().then(drop),
           shared.lock_event().then(drop), shared.lock_shared_event().then(drop));
  }
  spawn([&] { const std::scoped_lock all(plain, recursive, shared); }).join();
  const std::unique_lock<Mutex> held = sync(plain.lock_event());
  EXPECT_FALSE(poll(plain.lock_event()));
  EXPECT_FALSE(plain.try_lock_until(now() + 100us));
}

FIBER_TEST(Locks, RefuseAnUnlockOfWhatIsNotHeld) {
  EXPECT_THROW(Mutex().unlock(), std::logic_error);
  RecursiveMutex recursive;
  const std::scoped_lock held(recursive);
  spawn([&] { EXPECT_THROW(recursive.unlock(), std::logic_error); }).join();
  SharedMutex shared;
  EXPECT_THROW(shared.unlock_shared(), std::logic_error);
  shared.lock_shared();
  EXPECT_THROW(shared.unlock(), std::logic_error);
  shared.unlock_shared();
  const std::scoped_lock writing(shared);
  EXPECT_THROW(shared.unlock_shared(), std::logic_error);
}

FIBER_TEST(Locks, MayBeDestroyedByTheNextHolder) {
  for (int i = 0; i < scaled(2000); ++i) {
    auto mutex = std::make_unique<Mutex>();
    auto latch = std::make_unique<Latch>(1);
    mutex->lock();
    const Fiber other = spawn([m = mutex.get(), l = latch.get()] {
      m->unlock();
      l->count_down();
    });
    while (!mutex->try_lock_for(1us)) {
    }
    mutex->unlock();
    mutex.reset();
    latch->wait();
    latch.reset();
    other.join();
  }
}

FIBER_TEST(RecursiveMutex, IsFreeAfterTheLastUnlock) {
  RecursiveMutex mutex;
  auto free_for_others = [&] {
    bool free = false;
    spawn([&] { free = poll(mutex.lock_event()).has_value(); }).join();
    return free;
  };
  mutex.lock();
  ASSERT_TRUE(mutex.try_lock());
  sync(prefer(timeout(1h), mutex.lock_event().then([](auto) {})));
  mutex.unlock();
  EXPECT_FALSE(free_for_others());
  mutex.unlock();
  EXPECT_TRUE(free_for_others());
}

FIBER_TEST(SharedMutex, StarvesNeitherSide) {
  SharedMutex mutex;
  Latch both_reading(2);
  int writes = 0;
  auto write = [&] {
    const std::scoped_lock lock(mutex);
    ++writes;
  };
  auto read = [&] {
    const std::shared_lock lock(mutex);
    both_reading.arrive_and_wait();
    EXPECT_EQ(writes, 1);
  };
  mutex.lock_shared();
  std::vector<Fiber> fibers;
  for (const bool writer : {true, false, false, true}) {
    fibers.push_back(spawn([&, writer] { writer ? write() : read(); }));
    wait_until_others_block();
  }
  EXPECT_FALSE(mutex.try_lock_shared_for(0s));
  mutex.unlock_shared();
  for (const Fiber& fiber : fibers) fiber.join();
  EXPECT_EQ(writes, 2);
}

FIBER_TEST(SharedMutex, AWriterThatLeavesLetsReadersIn) {
  SharedMutex mutex;
  const std::shared_lock reading(mutex);
  const Fiber writer = spawn([&] { mutex.lock(); });
  wait_until_others_block();
  const Fiber reader = spawn([&] { const std::shared_lock lock(mutex); });
  // This one must not stand in its own way.
  const Fiber either = spawn([&] {
    sync(prefer(mutex.lock_event().then([](auto) { ADD_FAILURE(); }),
                mutex.lock_shared_event().then([](auto) {})));
  });
  wait_until_others_block();
  EXPECT_FALSE(reader.done() || either.done());
  writer.kill();
  EXPECT_TRUE(mutex.try_lock_shared());
  mutex.unlock_shared();
  for (const Fiber& fiber : {writer, reader, either}) fiber.join();
}

FIBER_TEST(Semaphore, ALargeRequestHoldsBackLaterOnes) {
  Semaphore permits(2);
  const Fiber large = spawn([&] { permits.acquire(3); });
  wait_until_others_block();
  EXPECT_FALSE(permits.try_acquire());
  permits.release(2);
  large.join();
  EXPECT_EQ(permits.available(), 1);
  sync(prefer(permits.acquire_event(2), permits.acquire_event(1)));
  EXPECT_EQ(permits.available(), 0);
}

TEST(Semaphore, RefusesBadCounts) {
  EXPECT_THROW(Semaphore(-1), std::invalid_argument);
  Semaphore permits(1);
  EXPECT_THROW(permits.acquire(-1), std::invalid_argument);
  EXPECT_THROW(permits.release(-1), std::invalid_argument);
  EXPECT_THROW(permits.release(Semaphore::max()), std::overflow_error);
  EXPECT_EQ(permits.available(), 1);
}

FIBER_TEST(Latch, OpensAtZeroAndSurvivesAKill) {
  EXPECT_TRUE(Latch(0).try_wait());
  EXPECT_THROW(Latch(-1), std::invalid_argument);
  Latch latch(3);
  const Fiber killed = spawn([&] {
    latch.wait();
    ADD_FAILURE();
  });
  const Fiber patient = spawn([&] { latch.arrive_and_wait(); });
  wait_until_others_block();
  killed.kill();
  EXPECT_THROW(latch.count_down(3), std::invalid_argument);
  EXPECT_FALSE(poll(latch.wait_event()));
  latch.count_down(2);
  killed.join();
  patient.join();
  EXPECT_TRUE(poll(latch.wait_event()));
}

}  // namespace
}  // namespace tryst::testing
