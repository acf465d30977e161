// Structures that many parties share, and kernel threads as a yardstick.

#include "bench/workloads/contention.h"

#include <semaphore.h>

#include <atomic>
#include <cstdint>
#include <mutex>
#include <thread>
#include <vector>

#include "bench/harness/suite.h"
#include "tryst/tryst.h"

namespace bench {
namespace {

constexpr const char* kContentionGroup = "Contention";

constexpr auto kOnFibers = [](int count, auto party) {
  std::vector<tryst::Fiber> all;
  all.reserve(static_cast<std::size_t>(count));
  for (int i = 0; i < count; ++i) all.push_back(tryst::spawn(party));
  for (const tryst::Fiber& fiber : all) fiber.join();
};

constexpr auto kOnThreads = [](int count, auto party) {
  std::vector<std::jthread> all;
  all.reserve(static_cast<std::size_t>(count));
  for (int i = 0; i < count; ++i) all.emplace_back(party);
};

template <int kPairs>
int64_t unbounded_queue(Trial& trial) {
  const tryst::Channel<int64_t> channel(tryst::unbounded);
  std::atomic<int64_t> total = 0;
  std::vector<tryst::Fiber> all;
  for (int first = 0; first < kPairs; ++first) {
    all.push_back(tryst::spawn([channel, first, n = trial.size()] {
      for (int64_t i = first; i < n; i += kPairs) channel.send(i);
    }));
    all.push_back(tryst::spawn([channel, &total, n = trial.size()] {
      int64_t sum = 0;
      for (int64_t i = 0; i < n; i += kPairs) sum += channel.recv();
      total += sum;
    }));
  }
  for (const tryst::Fiber& fiber : all) fiber.join();
  return total;
}

void add_queue(Suite& suite, const char* name, const char* title, Body body) {
  suite.define({
      .name = name,
      .title = title,
      .group = kContentionGroup,
      .size = 10'000'000,
      .small_size = 100'000,
      .answer = sum_below,
      .operation = "message",
      .small_warm_up = true,
      .targets = {faster_than({kGo}, 2.5, 3.5)},
  });
  suite.enter(name, kTryst, body);
}

template <class Rules>
void define_contest(Suite& suite, const char* name, const char* title, const Target& target) {
  // Long enough for many time slices, which is when waiters pile up.
  constexpr int64_t kLocksInARun = Rules::kOutside > 1000 ? 80'000 : 800'000;
  suite.define({
      .name = name,
      .title = title,
      .group = kContentionGroup,
      .size = kLocksInARun,
      .small_size = kLocksInARun / 100,
      .answer = Rules::answer,
      .operation = "lock",
      .small_warm_up = true,
      .targets = {target},
  });
}

template <int kFibers, int kNanosOutside>
void add_contest(Suite& suite, const char* name, const char* title) {
  using Rules = Contest<kFibers, kNanosOutside>;
  define_contest<Rules>(suite, name, title, faster_than({kGo}, 1.0));
  suite.enter(name, kTryst,
              [](Trial& trial) { return Rules::template play<tryst::Mutex>(trial, kOnFibers); });
}

void add_contest_of_threads(Suite& suite) {
  using Rules = Contest<8, 0>;
  constexpr const char* kName = "mutex_threads";
  define_contest<Rules>(suite, kName, "Mutex among 8 plain threads, against std::mutex",
                        faster_than({kThreads}, 0.5));
  suite.enter(kName, kThreads,
              [](Trial& trial) { return Rules::play<std::mutex>(trial, kOnThreads); });
  suite.enter(kName, kTryst, [](Trial& trial) {
    return tryst::blocking([&] { return Rules::play<tryst::Mutex>(trial, kOnThreads); });
  });
}

void add_batches(Suite& suite, const char* name, const char* title, Body body) {
  suite.define({
      .name = name,
      .title = title,
      .group = kContentionGroup,
      .size = 200'000,
      .small_size = 2000,
      .answer = sum_below,
      .operation = "job",
      .targets = {faster_than({kOneTbb}, 1.5)},
  });
  suite.enter(name, kTryst, body);
}

// std::binary_semaphore would spin and yield first.
class KernelSemaphore {
 public:
  explicit KernelSemaphore(unsigned count) { sem_init(&semaphore_, 0, count); }
  ~KernelSemaphore() { sem_destroy(&semaphore_); }
  KernelSemaphore(const KernelSemaphore&) = delete;
  KernelSemaphore& operator=(const KernelSemaphore&) = delete;

  void release() { sem_post(&semaphore_); }
  void acquire() {
    while (sem_wait(&semaphore_) != 0) {
    }
  }

 private:
  sem_t semaphore_{};
};

// Two parties wake each other in turn. On one CPU, each turn is a switch.
template <class Semaphore, class RunAll>
int64_t alternate(const Trial& trial, RunAll run_all) {
  Semaphore turns[2] = {Semaphore(1), Semaphore(0)};
  std::atomic<int> parties = 0;
  int64_t sum = 0;
  run_all(2, [&] {
    const int self = parties++;
    for (int64_t i = self; i < trial.size(); i += 2) {
      turns[self].acquire();
      sum += i;
      turns[1 - self].release();
    }
  });
  return sum;
}

void add_yardstick(Suite& suite) {
  suite.define({
      .name = "switch",
      .title = "Two parties wake each other by semaphores, on one CPU",
      .group = "Kernel threads as a yardstick",
      .size = 20'000,
      .small_size = 200,
      .answer = sum_below,
      .operation = "switch",
      .workers = 1,
      .targets = {faster_than({kThreads}, std::nullopt)},
  });
  suite.enter("switch", kThreads,
              [](Trial& trial) { return alternate<KernelSemaphore>(trial, kOnThreads); });
  suite.enter("switch", kTryst,
              [](Trial& trial) { return alternate<tryst::Semaphore>(trial, kOnFibers); });
}

const Registration kContention([](Suite& suite) {
  add_queue(suite, "queue_1_1", "Unbounded queue, 1 to 1 (Go: 1,024 slots)", unbounded_queue<1>);
  add_queue(suite, "queue_4_4", "Unbounded queue, 4 to 4 (Go: 1,024 slots)", unbounded_queue<4>);
  add_contest<8, 0>(suite, "mutex_8_0", "Mutex, 8 fibers, no work outside it");
  add_contest<8, 200>(suite, "mutex_8_200", "Mutex, 8 fibers, 200 ns outside it");
  add_contest<8, 2000>(suite, "mutex_8_2000", "Mutex, 8 fibers, 2 µs outside it");
  add_contest<100, 0>(suite, "mutex_100_0", "Mutex, 100 fibers, no work outside it");
  add_contest<100, 200>(suite, "mutex_100_200", "Mutex, 100 fibers, 200 ns outside it");
  add_contest<100, 2000>(suite, "mutex_100_2000", "Mutex, 100 fibers, 2 µs outside it");
  add_contest_of_threads(suite);
  add_batches(suite, "crew_10", "Empty crew jobs, 10 at a time", run_batches<tryst::Crew, 10>);
  add_batches(suite, "crew_1000", "Empty crew jobs, 1,000 at a time",
              run_batches<tryst::Crew, 1000>);
  add_yardstick(suite);
});

}  // namespace
}  // namespace bench
