#include "tryst/sync/locks/condition.h"

#include <memory>
#include <thread>
#include <vector>

#include "tests/support/fiber_test.h"
#include "tryst/sync/constant_events.h"
#include "tryst/sync/fiber.h"
#include "tryst/sync/guard.h"
#include "tryst/sync/locks/shared_mutex.h"

namespace tryst::testing {
namespace {

using Held = std::unique_lock<Mutex>;
using WaitForm = void (*)(Condition&, Held&);

constexpr WaitForm kWaitForms[] = {
    [](Condition& condition, Held& lock) { condition.wait(lock); },
    [](Condition& condition, Held& lock) { sync(condition.wait_event(lock)); },
    [](Condition& condition, Held& lock) { EXPECT_TRUE(condition.wait_for(lock, 1h)); },
};

FIBER_TEST(Condition, MissesNoHandOff) {
  for (const WaitForm wait : kWaitForms) {
    Mutex mutex;
    Condition changed;
    int turn = 0;
    auto play = [&](int side, int rounds) {
      for (int i = 0; i < rounds; ++i) {
        Held lock(mutex);
        while (turn % 2 != side) wait(changed, lock);
        ++turn;
        if (i % 2 == 0) lock.unlock();
        changed.notify_one();
      }
    };
    const Fiber other = spawn([&] { play(1, scaled(5000)); });
    play(0, scaled(5000));
    other.join();
    std::thread thread([&] { play(1, 10); });
    play(0, 10);
    thread.join();
    EXPECT_EQ(turn, 2 * scaled(5000) + 20);
  }
}

FIBER_TEST(Condition, AKilledWaiterRelocksAndTakesNoNotice) {
  for (const WaitForm wait : kWaitForms) {
    Mutex mutex;
    Condition changed;
    std::vector<int> woken;
    std::vector<Fiber> fibers;
    bool unwound = false;
    for (int i = 0; i < 3; ++i) {
      fibers.push_back(spawn([&, i] {
        Held lock(mutex);
        try {
          wait(changed, lock);
          woken.push_back(i);
        } catch (const Killed&) {
          unwound = lock.owns_lock() && !mutex.try_lock();
        }
      }));
      wait_until_others_block();
    }
    Held lock(mutex);
    fibers[0].kill();
    changed.notify_one();
    wait_until_others_block();
    EXPECT_FALSE(unwound);
    lock.unlock();
    fibers[0].join();
    fibers[1].join();
    EXPECT_TRUE(unwound);
    EXPECT_EQ(woken, std::vector{1});
    changed.notify_all();
    fibers[2].join();
  }
}

FIBER_TEST(Condition, TimedWaitsEndLocked) {
  SharedMutex mutex;
  Condition changed;
  std::shared_lock lock(mutex);
  EXPECT_TRUE(changed.wait_for(lock, 100us) == std::cv_status::timeout);
  EXPECT_FALSE(changed.wait_until(lock, now()));
  EXPECT_FALSE(changed.wait_for(lock, 100us, [] { return false; }));
  EXPECT_TRUE(changed.wait_for(lock, std::chrono::hours::max(), [] { return true; }));
  EXPECT_FALSE(mutex.try_lock());
  lock.unlock();
  EXPECT_THROW(changed.wait(lock), std::logic_error);
}

FIBER_TEST(Condition, TwoInOneChoiceShareALock) {
  Mutex mutex;
  Condition first;
  Condition second;
  for (Condition* notified : {&first, &second}) {
    Held lock(mutex);
    const Fiber notifier = spawn([&] {
      const Held inner(mutex);
      notified->notify_one();
    });
    auto give = [&](Condition* which) {
      return which->wait_event(lock).then([&, which] { return lock ? which : nullptr; });
    };
    EXPECT_EQ(select(give(&first), give(&second)), notified);
    notifier.join();
  }
}

FIBER_TEST(Condition, ALoserPassesItsNoticeOn) {
  Mutex mutex;
  Mutex other_mutex;
  Condition changed;
  Fiber other;
  Held lock(mutex);
  // The guard runs when this choice is first in line, but has made no offer.
  sync(prefer(always(), changed.wait_event(lock), guard([&] {
                other = spawn([&] {
                  Held inner(other_mutex);
                  changed.wait(inner);
                });
                wait_until_others_block();
                changed.notify_one();
                return never();
              })));
  other.join();
  EXPECT_TRUE(lock.owns_lock());
}

FIBER_TEST(Condition, MayBeDestroyedOnceAllAreNotified) {
  for (int i = 0; i < scaled(1000); ++i) {
    Mutex mutex;
    auto changed = std::make_unique<Condition>();
    Held lock(mutex);
    const Fiber destroyer = spawn([&] {
      const Held inner(mutex);
      if (changed) changed->notify_all();
      changed.reset();
    });
    changed->wait_for(lock, std::chrono::microseconds(i % 3));
    lock.unlock();
    destroyer.join();
  }
}

}  // namespace
}  // namespace tryst::testing
