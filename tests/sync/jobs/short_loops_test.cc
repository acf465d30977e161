// Loops that are repeated until their site has a plan: posted, hidden, or run by a guest.
#include <filesystem>
#include <fstream>
#include <vector>

#include "tests/support/files.h"
#include "tests/support/probes.h"
#include "tryst/runtime/cpus.h"
#include "tryst/runtime/process_fence.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

// One site, whose steps are cheap until `odd` is set.
struct Kernel {
  long sum(int count) {
    return parallel_reduce(
        0, count, 0L,
        [this](int i) {
          if (odd != nullptr) (*odd)(i);
          return long{i};
        },
        std::plus());
  }

  void warm_up(int count) {
    odd = nullptr;
    for (int round = 0; round < (TRYST_SANITIZED ? 4 : 20); ++round) {
      ASSERT_EQ(sum(count), count * (count - 1L) / 2);
    }
  }

  void sum_with(int count, const std::function<void(int)>& step) {
    warm_up(count);
    odd = &step;
    EXPECT_EQ(sum(count), count * (count - 1L) / 2);
  }

  const std::function<void(int)>* odd = nullptr;
};

void surprise_loops_of_each_length() {
  Kernel kernel;
  for (const int count : {2, 63, 65, 500, 3001}) {
    const Channel<int> channel;
    kernel.sum_with(count, [&](int i) {
      if (i == 0) channel.recv();
      if (i == count - 1) channel.send(1);
    });
    std::atomic<bool> last_ran = false;
    kernel.sum_with(count, [&](int i) {
      if (i == count - 1) last_ran = true;
      while (i == 0 && !last_ran) this_fiber::yield();
    });
    for (const int bad : {0, count - 1}) {
      expect_throws("failed", [&] {
        kernel.sum_with(count, [&](int i) {
          if (i == bad) throw_error("failed");
          if (i == count - 1 - bad) block_until_killed();
        });
      });
    }
  }
}

FIBER_TEST(ShortLoops, AStepMaySuddenlyBlockPollOrThrow) { surprise_loops_of_each_length(); }

PROCESS_TEST(ShortLoops, TheSameHoldsOnPlainThreads) {
  setenv("TRYST_WORKERS", "2", 1);
  const std::jthread other(surprise_loops_of_each_length);
  surprise_loops_of_each_length();
}

TEST(ShortLoops, OneThatWasTakenForBriefIsSharedOnceItIsNot) {
  run({.workers = 2}, [] {
    std::atomic<int> arrived = 0;
    Kernel().sum_with(100, [&](int i) {
      if (i == 0 || i == 99) meet_without_safe_points(arrived, 2);
    });
  });
}

PROCESS_TEST(ShortLoops, APlainThreadWorksOnItsOwnLoopInAWorkersPlace) {
  setenv("TRYST_WORKERS", "1", 1);
  const std::thread::id caller = std::this_thread::get_id();
  std::atomic<int> strangers_on_caller = 0;
  // It needs the worker to have fallen asleep, which it does once it has been asked to.
  for (bool hosted = false; !hosted;) {
    std::optional<Fiber> stranger;
    parallel_for(0, 1, [&](int) {
      hosted = std::this_thread::get_id() == caller;
      EXPECT_EQ(this_fiber::worker(), 0);
      stranger = start([&] { strangers_on_caller += std::this_thread::get_id() == caller; });
      this_fiber::yield();
    });
    stranger->join();
  }
  EXPECT_EQ(strangers_on_caller, 0);
  EXPECT_EQ(this_fiber::worker(), -1);
}

TEST(ManyCores, FencesThatOnlyBuySpeedAreRationed) {
  const auto began = std::chrono::steady_clock::now();
  int granted = 0;
  for (int i = 0; i < 10'000; ++i) granted += internal::may_spend_process_fence();
  const std::chrono::duration<double> time = std::chrono::steady_clock::now() - began;
  EXPECT_LE(granted, 18 + 120 * time.count());
}

TEST(ManyCores, WholeCoresComeFirst) {
  const ScratchFolder root;
  for (const int cpu : {0, 1, 2, 3}) {
    const std::string folder =
        root.path + "/sys/devices/system/cpu/cpu" + std::to_string(cpu) + "/topology";
    std::filesystem::create_directories(folder);
    std::ofstream(folder + "/thread_siblings_list") << (cpu < 2 ? "0-1\n" : "2-3\n");
  }
  EXPECT_EQ(internal::cpus_by_core({0, 1, 2, 3}, root.path), std::vector({0, 2, 1, 3}));
  EXPECT_EQ(internal::cpus_by_core({1, 2, 3}, root.path), std::vector({1, 2, 3}));
}

TEST(ManyCores, PinnedWorkersHaveOneCpuEachAndSparesHaveAll) {
  const std::vector<int> order = internal::cpus_by_core(internal::allowed_cpus());
  run({.workers = 1, .pin_workers = true}, [&] {
    EXPECT_EQ(internal::allowed_cpus(), std::vector{order.front()});
    const Future<std::size_t> on_spare = future([] { return internal::allowed_cpus().size(); });
    EXPECT_EQ(blocking([&] { return on_spare.get(); }), order.size());
  });
}

}  // namespace
}  // namespace tryst::testing
