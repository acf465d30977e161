// Every lock, taken in every way there is, amid timeouts and kills.
#include <deque>
#include <mutex>
#include <shared_mutex>

#include "tests/stress/round.h"

namespace tryst::stress {
namespace {

// What a lock guards. It is not atomic, so ThreadSanitizer checks the lock's ordering too.
class Room {
 public:
  void write(Dice& dice) {
    const Presence inside(writers_);
    require(writers_ == 1 && readers_ == 0, "a writer is alone");
    const int before = ++visits_;
    dice.dawdle();
    require(visits_ == before, "nothing changes under a writer");
  }

  void read(Dice& dice) {
    const Presence inside(readers_);
    const int before = visits_;
    dice.dawdle();
    require(writers_ == 0 && visits_ == before, "nothing changes under a reader");
  }

 private:
  std::atomic<int> writers_{0}, readers_{0};
  int visits_ = 0;
};

// The result may own nothing.
template <class Guard, class Lock, class LockEvent>
Guard lock_somehow(Dice& dice, Lock& lock, LockEvent event) {
  switch (dice.below(8)) {
    case 0:
      return Guard(lock, std::try_to_lock);
    case 1:
      return Guard(lock, dice.up_to_micros(30));
    case 2:
      return poll(event).value_or(Guard());
    case 3:
      return select(event, event, timeout(dice.up_to_micros(30)).then([] { return Guard(); }));
    default:
      return Guard(lock);
  }
}

template <class Lock>
std::unique_lock<Lock> lock_somehow(Dice& dice, Lock& lock) {
  return lock_somehow<std::unique_lock<Lock>>(dice, lock, lock.lock_event());
}

const Scenario mutexes("mutexes", [](Dice& dice) {
  Mutex locks[2];
  Room rooms[2];
  repeat_amid_kills(dice, [&](Dice& own) {
    if (own.one_in(4)) {
      const std::unique_lock lock = select(locks[0].lock_event(), locks[1].lock_event());
      rooms[lock.mutex() - locks].write(own);
    } else if (own.one_in(8)) {
      const std::scoped_lock first(locks[0]);
      const std::scoped_lock second(locks[1]);
      for (Room& room : rooms) room.write(own);
    } else if (const int i = own.below(2); const auto lock = lock_somehow(own, locks[i])) {
      rooms[i].write(own);
    }
  });
  for (Mutex& lock : locks) {
    require(std::unique_lock(lock, std::try_to_lock).owns_lock(), "a Mutex ends up free");
  }
});

const Scenario recursive_mutex("recursive_mutex", [](Dice& dice) {
  RecursiveMutex mutex;
  Room room;
  repeat_amid_kills(dice, [&](Dice& own) {
    const auto outer = lock_somehow(own, mutex);
    if (!outer) return;
    for (int i = own.below(3); i > 0; --i) {
      const auto inner = own.one_in(2) ? std::unique_lock(mutex, std::try_to_lock)
                                       : select(mutex.lock_event(), mutex.lock_event());
      require(inner.owns_lock(), "its holder can always lock a RecursiveMutex again");
      room.write(own);
    }
    room.write(own);
  });
  require(std::unique_lock(mutex, std::try_to_lock).owns_lock(), "a RecursiveMutex ends up free");
});

const Scenario shared_mutex("shared_mutex", [](Dice& dice) {
  using Reading = std::shared_lock<SharedMutex>;
  SharedMutex mutex;
  Room room;
  repeat_amid_kills(dice, [&](Dice& own) {
    if (own.one_in(6)) {
      select(mutex.lock_event().then([&](const auto&) { room.write(own); }),
             mutex.lock_shared_event().then([&](const auto&) { room.read(own); }));
    } else if (own.one_in(3)) {
      if (const auto lock = lock_somehow(own, mutex)) room.write(own);
    } else if (const auto lock = lock_somehow<Reading>(own, mutex, mutex.lock_shared_event())) {
      room.read(own);
    }
  });
  require(std::unique_lock(mutex, std::try_to_lock).owns_lock(), "a SharedMutex ends up free");
});

const Scenario semaphore("semaphore", [](Dice& dice) {
  const int stock = dice.between(1, 5);
  Semaphore permits(stock);
  std::atomic<int> out{0};
  repeat_amid_kills(dice, [&](Dice& own) {
    auto some = [&] {
      const int count = own.between(1, stock);
      return permits.acquire_event(count).then([count] { return count; });
    };
    int taken = 0;
    switch (own.below(5)) {
      case 0:
        taken = permits.try_acquire() ? 1 : 0;
        break;
      case 1:
        taken = select(some(), timeout(own.up_to_micros(30)).then([] { return 0; }));
        break;
      case 2:
        taken = select(some(), some());
        break;
      default:
        taken = sync(some());
    }
    require(out.fetch_add(taken, std::memory_order_relaxed) + taken <= stock,
            "no more permits are out than there are");
    {
      const Shield shield;
      own.dawdle();
    }
    out.fetch_sub(taken, std::memory_order_relaxed);
    permits.release(taken);
  });
  require(permits.available() == stock, "every permit comes back");
});

// One notify_one() for each item, and a consumer with no timer, so that a lost notice hangs.
const Scenario condition("condition", [](Dice& dice) {
  Mutex mutex;
  Condition not_empty, empty;
  std::deque<int> items;
  int consumed = 0;
  Room room;
  auto consume = [&](Dice& own, bool patient) {
    for (;;) {
      std::unique_lock lock(mutex);
      while (items.empty()) {
        if (patient || own.one_in(3)) {
          not_empty.wait(lock);
        } else if (own.one_in(2)) {
          not_empty.wait_for(lock, own.up_to_micros(20));
        } else {
          select(not_empty.wait_event(lock), empty.wait_event(lock), timeout(own.up_to_micros(20)));
        }
      }
      require(items.front() == consumed++, "items are consumed once, in order");
      items.pop_front();
      if (items.empty()) empty.notify_all();
      room.write(own);
    }
  };
  const Fiber steady = spawn([&, own = dice.split()]() mutable { consume(own, true); });
  Cast cast(dice);
  auto fickle = [&](Dice& own) { consume(own, own.one_in(3)); };
  for (int i = dice.between(1, 4); i > 0; --i) cast.add_fiber(fickle);
  constexpr int kItems = 200;
  for (int i = 0; i < kItems; ++i) {
    if (dice.one_in(16)) cast.replace_one(fickle);
    std::unique_lock lock(mutex);
    room.write(dice);
    items.push_back(i);
    if (dice.one_in(2)) lock.unlock();
    not_empty.notify_one();
    if (!lock) lock.lock();
    if (i == kItems - 1 || dice.one_in(2)) empty.wait(lock, [&] { return items.empty(); });
  }
  cast.kill_fibers();
  steady.kill();
  steady.join();
  cast.join();
  require(consumed == kItems && std::unique_lock(mutex, std::try_to_lock).owns_lock(),
          "a killed waiter leaves the Mutex free");
  count_operations(std::int64_t{2} * kItems);
});

const Scenario latches("latches", [](Dice& dice) {
  const int parties = dice.between(1, 6);
  Latch latch(parties);
  std::vector<int> done(static_cast<std::size_t>(parties));
  auto check = [&] {
    for (const int part : done) require(part == 1, "a Latch opens only after every count");
    count_operations(1);
  };
  auto watcher = [&](Dice& own) {
    while (!latch.try_wait()) {
      if (own.one_in(4)) latch.wait();
      select(latch.wait_event().then(check), timeout(own.up_to_micros(20)));
    }
    check();
  };
  Cast watchers(dice), workers(dice);
  for (int i = dice.between(1, 4); i > 0; --i) watchers.add(watcher);
  for (int& part : done) {
    workers.add([&, &own_part = part](Dice& own) {
      own.dawdle();
      own_part = 1;
      if (own.one_in(2)) return latch.count_down();
      latch.arrive_and_wait();
      check();
    });
    dice.dawdle();
    watchers.replace_one(watcher);
  }
});

}  // namespace
}  // namespace tryst::stress
