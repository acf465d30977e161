#include <unistd.h>

#include <map>
#include <mutex>

#include "tests/support/probes.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

FIBER_TEST(Kill, IsStickyAndIsNoStdException) {
  int caught = 0;
  kill_and_join(start_blocked([&] {
    for (int i = 0; i < 3; ++i) {
      try {
        block_until_killed();
      } catch (const std::exception&) {
        ADD_FAILURE();
      } catch (const Killed&) {
        ++caught;
      }
    }
  }));
  EXPECT_EQ(caught, 3);
}

FIBER_TEST(Kill, WaitsForAShieldWhoseInnerScopesStillCancel) {
  const Channel<int> go;
  std::string log;
  const Fiber fiber = start_blocked([&] {
    {
      const Shield shield;
      go.recv();
      log += thrown_by([] { fork_join(block_until_killed, [] { throw_error("inner"); }); });
      this_fiber::checkpoint();
      log += ", shielded";
    }
    this_fiber::checkpoint();
    log += ", too far";
  });
  fiber.kill();
  go.send(1);
  fiber.join();
  EXPECT_EQ(log, "std::runtime_error: inner, shielded");
}

FIBER_TEST(Kill, IsHeldBackWhileUnwinding) {
  const Channel<int> goodbye;
  const Fiber fiber = start_blocked([&] {
    const OnExit say([&] { goodbye.send(7); });
    block_until_killed();
  });
  fiber.kill();
  EXPECT_EQ(goodbye.recv(), 7);
  fiber.join();
}

FIBER_TEST(Kill, IsNotDeliveredByCallsThatAreNoSafePoints) {
  const Channel<int> channel(1);
  const IVar<int> variable;
  Mutex mutex;
  Semaphore semaphore;
  Condition condition;
  bool got_through = false;
  start([&] {
    mutex.lock();
    expect_throws("Killed", this_fiber::exit);
    start([] {}).kill();
    channel.try_send(1);
    channel.try_recv();
    channel.close();
    variable.put(1);
    mutex.unlock();
    semaphore.release();
    condition.notify_all();
    got_through = true;
    expect_throws("Killed", [&] { variable.get(); });
  }).join();
  EXPECT_TRUE(got_through);
}

FIBER_TEST(Kill, ReachesJobsButNotWhatWasMerelySpawned) {
  std::atomic<int> unwound = 0;
  auto job = [&] {
    const CountExit count(unwound);
    block_until_killed();
  };
  Fiber child;
  kill_and_join(start_blocked([&] {
    child = start(block_until_killed);
    Crew crew;
    crew.run(job);
    crew.spawn(job);
    fork_join(job, [&] { race(job, job); }, [&] { parallel_for(0, 3, [&](int) { job(); }); });
  }));
  EXPECT_EQ(unwound, 8);
  EXPECT_FALSE(child.done());
  kill_and_join(child);
}

// `wait` blocks until `release` is called.
void expect_killable(const char* name, const Action& wait, const Action& release) {
  bool returned = false;
  auto waiter = [&] {
    wait();
    returned = true;
  };
  kill_and_join(start_blocked(waiter));
  EXPECT_FALSE(returned) << name;
  const Fiber second = start_blocked(waiter);
  release();
  second.join();
  EXPECT_TRUE(returned) << name;
}

FIBER_TEST(Kill, LeavesEachCorePrimitiveUsable) {
  const Channel<int> channel;
  expect_killable("recv", [&] { EXPECT_EQ(channel.recv(), 1); }, [&] { channel.send(1); });
  expect_killable("send", [&] { channel.send(1); }, [&] { channel.recv(); });
  expect_killable(
      "select", [&] { select(channel.send_event(1), timeout(1h)); }, [&] { channel.recv(); });
  const IVar<int> ivar;
  expect_killable("IVar", [&] { ivar.get(); }, [&] { ivar.put(1); });
  const MVar<int> mvar;
  expect_killable("take", [&] { mvar.take(); }, [&] { mvar.put(1); });
  expect_killable("update", [&] { mvar.update(std::negate()); }, [&] { mvar.put(1); });
  const Fiber fiber = start(block_until_killed);
  expect_killable("join", [&] { fiber.join(); }, [&] { fiber.kill(); });
  const Future<int> result = future([&] { return channel.recv(); });
  expect_killable("future", [&] { EXPECT_EQ(result.get(), 2); }, [&] { channel.send(2); });
  Crew crew;
  crew.spawn([&] { channel.recv(); });
  expect_killable("crew", [&] { crew.wait(); }, [&] { channel.send(1); });
}

FIBER_TEST(Kill, LeavesEachDerivedPrimitiveUsable) {
  Mutex mutex;
  mutex.lock();
  expect_killable("Mutex", [&] { std::unique_lock{mutex}.unlock(); }, [&] { mutex.unlock(); });
  RecursiveMutex recursive;
  recursive.lock();
  expect_killable(
      "RecursiveMutex", [&] { std::unique_lock{recursive}.unlock(); }, [&] { recursive.unlock(); });
  SharedMutex shared;
  shared.lock_shared();
  expect_killable("SharedMutex", [&] { shared.lock(); }, [&] { shared.unlock_shared(); });
  Condition condition;
  expect_killable(
      "Condition",
      [&] {
        std::unique_lock lock(mutex);
        condition.wait(lock);
      },
      [&] { condition.notify_one(); });
  Semaphore semaphore;
  expect_killable("Semaphore", [&] { semaphore.acquire(); }, [&] { semaphore.release(); });
  Latch latch(1);
  expect_killable("Latch", [&] { latch.wait(); }, [&] { latch.count_down(); });
  const Barrier barrier(2);
  expect_killable("Barrier", [&] { barrier.arrive(); }, [&] { barrier.arrive(); });
  const Multicast<int> multicast;
  const auto port = multicast.port();
  expect_killable("Multicast", [&] { port.recv(); }, [&] { multicast.send(1); });
  const Entry<void> entry;
  expect_killable("call", [&] { entry.call(); }, [&] { entry.accept().reply(); });
  expect_killable("accept", [&] { entry.accept().reply(); }, [&] { entry.call(); });
  const DemandChannel<int> demand;
  expect_killable("demand", [&] { demand.recv(); }, [&] { demand.demand().reply(1); });
  const IArray<int> iarray(1);
  expect_killable("IArray", [&] { iarray.get(0); }, [&] { iarray.put(0, 1); });
  const MArray<int> marray(1);
  expect_killable("MArray", [&] { marray.take(0); }, [&] { marray.put(0, 1); });
  const Listener listener(0);
  expect_killable(
      "Listener", [&] { listener.accept(); }, [&] { connect("127.0.0.1", listener.port()); });
  const Socket near = connect("127.0.0.1", listener.port());
  const InStream input(listener.accept());
  const OutStream output(near);
  expect_killable(
      "InStream", [&] { EXPECT_EQ(input.line(), "a"); }, [&] { (output << "a\n").flush(); });
  output.write(std::string(std::size_t{24} << 20, 'x'));
  expect_killable("OutStream", [&] { output.flush(); }, [&] { input.read(std::size_t{24} << 20); });
}

}  // namespace
}  // namespace tryst::testing
