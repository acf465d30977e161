// The four bounds, by counting. Most use the virtual clock, on which a stall is exact.
#include <deque>
#include <vector>

#include "tests/support/probes.h"
#include "tryst/sched/jobs/admission.h"
#include "tryst/sched/workers/run_queue.h"
#include "tryst/sched/workers/scheduler.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

constexpr int kCrowd = 16;  // On one worker.

// Each calls `job` with every number below `count`, by another kind of job.
using FanOut = void (*)(int count, const std::function<void(int)>& job);

void by_halves(int first, int last, const std::function<void(int)>& job) {
  if (last - first == 1) return job(first);
  const int middle = (first + last) / 2;
  fork_join([&] { by_halves(first, middle, job); }, [&] { by_halves(middle, last, job); });
}

const FanOut kFanOuts[] = {
    [](int count, const std::function<void(int)>& job) { parallel_for(0, count, job); },
    [](int count, const std::function<void(int)>& job) { by_halves(0, count, job); },
    [](int count, const std::function<void(int)>& job) {
      Crew crew;
      for (int i = count; i-- > 0;) crew.run([&, i] { job(i); });
      crew.wait();
    },
    [](int count, const std::function<void(int)>& job) {
      std::vector<Future<void>> all;
      all.reserve(static_cast<std::size_t>(count));
      for (int i = 0; i < count; ++i) all.push_back(future([&, i] { job(i); }));
      for (const Future<void>& one : all) one.get();
    },
};

TEST(Stopping, NoJobStartsAfterAnException) {
  for (const FanOut fan_out : kFanOuts) {
    explore(5, [fan_out] {
      bool thrown = false;
      int late = 0;
      expect_throws("failed", [&] {
        fan_out(scaled(400) + 40, [&](int i) {
          late += thrown;
          if (i == 0) this_fiber::sleep_for(1ms), thrown = true, throw_error("failed");
          this_fiber::sleep_for(10ms);
        });
      });
      return late <= 1;
    });
  }
}

FIBER_TEST(Stopping, AKilledCrewStartsAtMostOneMoreJobOnEachThread) {
  std::atomic<int> started = 0;
  std::atomic<bool> killed = false;
  std::atomic<int> late = 0;
  const Fiber owner = start([&] {
    const FiberId owner_id = this_fiber::id();
    Crew crew;
    for (int i = 0; i < 500; ++i) {
      crew.run([&, owner_id] {
        late += killed;
        started += this_fiber::id() == owner_id;
        while (!killed) std::this_thread::yield();
      });
    }
    crew.wait();
  });
  while (started == 0) this_fiber::sleep_for(1ms);
  owner.kill();
  killed = true;
  owner.join();
  EXPECT_LE(late, worker_count() + static_cast<int>(stats().spare_threads));
}

TEST(Stopping, AFutureThatNeverStartsDropsItsCaptures) {
  run({.workers = 1}, [] {
    auto capture = std::make_shared<int>();
    const Future<void> task = future([capture] { block_until_killed(); });
    task.kill();
    task.wait();
    EXPECT_EQ(capture.use_count(), 1);
  });
}

TEST(Space, ASlowReaderHoldsEveryKindOfJobBack) {
  for (const FanOut fan_out : kFanOuts) {
    simulate(1, [fan_out] {
      const Channel<int> results(4);
      std::uint64_t most = 0;
      const Fiber reader = start([&] {
        for (; results.next(); this_fiber::sleep_for(500us))
          most = std::max(most, stats().live_fibers);
      });
      fan_out(600, [&](int i) { results.send(i); });
      results.close();
      reader.join();
      EXPECT_LE(most, 4U * kCrowd);  // With the parents that wait for them.
    });
  }
}

TEST(Space, AStalledQueueGrowsAsTheSquareRootOfTime) {
  const internal::Admission rule(1);
  internal::Account account;
  auto stall_for = [&](std::chrono::milliseconds time) {
    for (auto ticks = time / 2ms; ticks > 0; --ticks) {
      rule.advance(account, {.ticks = 1, .step_ended = false, .waited = true});
      while (rule.has_room(account)) ++account.queued;
    }
    return account.queued;
  };
  EXPECT_NEAR(stall_for(1s), 1000, 2 * kCrowd);
  EXPECT_NEAR(stall_for(3s), 2000, 2 * kCrowd);
}

TEST(Space, StepsThatAllReadOneSlowValueStayFew) {
  for (const FanOut fan_out : kFanOuts) {
    simulate(1, [fan_out] {
      const IVar<void> table;
      int started = 0;
      const Fiber loop = start([&] { fan_out(1000, [&](int) { ++started, table.get(); }); });
      this_fiber::sleep_for(50ms);
      EXPECT_LE(started, 2 * kCrowd + 100);
      kill_and_join(loop);
    });
  }
}

TEST(Space, JobsThatSleepAreNotHeldBack) {
  for (const FanOut fan_out : kFanOuts) {
    simulate(1, [fan_out] {
      int asleep = 0;
      const int count = 4 * kCrowd;
      fan_out(count, [&](int) {
        ++asleep;
        this_fiber::sleep_for(10ms);
        EXPECT_EQ(asleep, count);
      });
    });
  }
}

TEST(Space, AChainOfFuturesBehindOneThatIsSlowGetsFewStacks) {
  simulate(1, [] {
    std::uint64_t fibers = 0;
    Future<int> last =
        future([&] { return this_fiber::sleep_for(40ms), fibers = stats().live_fibers, 0; });
    for (int i = 0; i < 1000; ++i) last = future([last] { return last.get() + 1; });
    EXPECT_EQ(last.get(), 1000);
    EXPECT_LE(fibers, 2U * kCrowd + 80);
  });
}

TEST(Space, FuturesThatOutliveTheirMakersCostOneFamilyForEachMaker) {
  using Wait = void (*)(const IVar<void>& go);
  const Wait waits[] = {[](const IVar<void>& go) { go.get(); },
                        [](const IVar<void>&) { this_fiber::sleep_for(1h); }};
  for (const Wait wait : waits) {
    // The gate only counts a single future, and holds some of a crowd.
    for (const int futures : {1, 2 * kCrowd}) {
      simulate(1, [=] {
        constexpr int kMakers = 5;
        for (int round = 0; round < 4; ++round) {
          const IVar<void> go;
          std::vector<Future<void>> orphans;
          for (int maker = 0; maker < kMakers; ++maker) {
            start([&] {
              for (int i = 0; i < futures; ++i) orphans.push_back(future([&] { wait(go); }));
            }).join();
            this_fiber::sleep_for(1ms);
          }
          for (int i = 0; i < 100; ++i) start([] { future([] {}).get(); }).join();
          go.put();
          for (const Future<void>& orphan : orphans) orphan.get();
        }
        EXPECT_LE(internal::current_scheduler().gate.family_count(), kMakers + 2U);
      });
    }
  }
}

FIBER_TEST(Laziness, StepsThatNeedEachOtherAllStart) {
  for (const FanOut fan_out : kFanOuts) {
    constexpr int kCount = 100;
    const Barrier all(kCount);
    fan_out(kCount, [&](int) { all.arrive(); });

    const IArray<int> cells(kCount);
    fan_out(kCount, [&](int i) {
      const auto place = static_cast<std::size_t>(i);
      cells.put(place, i == kCount - 1 ? 0 : cells.get(place + 1) + 1);
    });
    EXPECT_EQ(cells.get(0), kCount - 1);

    const Channel<int> queue;
    fan_out(kCount, [&](int i) {
      if (i < kCount - 1) return queue.send(i);
      for (int k = 1; k < kCount; ++k) queue.recv();
    });
  }
}

TEST(Laziness, StepsThatPollForEachOtherAllStart) {
  const Action pauses[] = {this_fiber::checkpoint, this_fiber::yield,
                           [] { std::this_thread::sleep_for(1ms); }};
  for (const Action& pause : pauses) {
    std::atomic<int> arrived = 0;
    run({.workers = 1}, [&] {
      parallel_for(0, 4, [&](int) {
        for (++arrived; arrived < 4;) pause();
      });
    });
    EXPECT_EQ(arrived, 4);
  }
}

// Each job keeps its thread until a sleeper has had twenty turns, which only a spare can give it.
TEST(Threads, ASpareServesASleeperButStartsNoJob) {
  for (const FanOut fan_out : kFanOuts) {
    run({.workers = 2}, [fan_out] {
      const auto began = std::chrono::steady_clock::now();
      std::atomic<int> started = 0;
      bool enough = false;
      const Fiber jobs = start([&] {
        fan_out(50, [&](int) {
          ++started;
          // ThreadSanitizer takes locks for calls and for ordered loads, and a job that is asleep
          // on one rightly earns a spare its permit.
          while (!__atomic_load_n(&enough, __ATOMIC_RELAXED)) {
          }
        });
      });
      for (int turn = 0; turn < 20; turn += started > 0) this_fiber::sleep_for(1ms);
      const int at_once = started;
      const auto overtime = (std::chrono::steady_clock::now() - began) / 1s;
      __atomic_store_n(&enough, true, __ATOMIC_RELAXED);
      jobs.join();
      EXPECT_LE(at_once, 2 * (1 + overtime));
    });
  }
}

// Every slice ends with its fiber preempted, a partner woken and more fibers spawned.
TEST(Turns, TheWaitForATurnIsTheLengthOfTheLine) {
  using internal::Lane;
  using internal::Task;
  internal::RunQueue queue;
  std::deque<Task> tasks;
  Task& watched = tasks.emplace_back(false);
  Task* running = &watched;
  std::size_t allowed = 0;
  int turns = 0;
  for (int slice = 0; slice < 5000; ++slice) {
    if (running != &watched && slice % 3 == 0) {
      queue.push(tasks.emplace_back(false), Lane::kFresh);
      queue.push(tasks.emplace_back(false), Lane::kFresh);
    }
    Task* next = queue.next_slice([]() -> Task* { return nullptr; });
    if (running == &watched) allowed = queue.size(Lane::kTurns) + 3;
    // A spawned fiber soon ends.
    if (running == &watched || slice % 2 == 0) queue.push(*running, Lane::kTurns);
    running = next != nullptr ? next : queue.pop();
    turns += running == &watched;
    ASSERT_GT(allowed--, 0U) << "at slice " << slice;
    ASSERT_LT(queue.size(Lane::kTurns), 2000U);
  }
  EXPECT_GT(turns, 5);
}

FIBER_TEST(Turns, StepsMeetBesideBusyFibers) {
  Crew busy;
  for (int i = 0; i < std::min(worker_count(), 2); ++i) busy.spawn(spin_until_killed);
  const Barrier all(64);
  std::atomic<int> met = 0;
  parallel_for(0, 64, [&](int) { all.arrive(), ++met; });
  EXPECT_EQ(met, 64);
}

}  // namespace
}  // namespace tryst::testing
