// Cases in which runtimes of this kind are known to slow down or stall.

#include <atomic>
#include <chrono>
#include <cstdint>
#include <vector>

#include "bench/harness/figures.h"
#include "bench/harness/suite.h"
#include "bench/workloads/messages.h"
#include "tryst/tryst.h"

namespace bench {
namespace {

constexpr int kStoppablePairs = 16;

// Pairs of fibers talk, and each receiver also listens for a stop event.
template <bool kShared>
int64_t talk_until_stopped(Trial& trial) {
  const tryst::IVar<int64_t> common;
  std::atomic<int64_t> total = 0;
  tryst::Crew crew;
  for (int64_t pair = 0; pair < kStoppablePairs; ++pair) {
    const tryst::Channel<int64_t> line;
    crew.spawn([&, line, pair] {
      for (int64_t i = pair; i < trial.size(); i += kStoppablePairs) line.send(i);
    });
    crew.spawn([&, line, stop = kShared ? common : tryst::IVar<int64_t>()] {
      int64_t sum = 0;
      for (int64_t i = 0; i < trial.size(); i += kStoppablePairs)
        sum += tryst::select(line.recv_event(), stop.get_event());
      total += sum;
    });
  }
  crew.wait();
  return total;
}

// The suite confines a one-worker sample to one CPU, and a runtime started inside inherits that.
template <int kWorkers>
int64_t talk_on_one_cpu(Trial& trial) {
  return tryst::run({.workers = kWorkers}, [&] {
    trial.start();
    const int64_t answer = talk_until_stopped<false>(trial);
    trial.stop();
    return answer;
  });
}

// How long a ready fiber waits behind one that has no safe point.
int64_t wait_for_a_spare(Trial& trial) {
  std::vector<double> waits;
  while (std::ssize(waits) < trial.size()) {
    tryst::run({.workers = 1}, [&] {
      std::atomic<bool> ran = false;
      const auto began = Trial::Clock::now();
      const tryst::Fiber other = tryst::spawn([&] {
        waits.push_back(
            std::chrono::duration<double, std::milli>(Trial::Clock::now() - began).count());
        ran = true;
      });
      while (!ran) {
      }
      other.join();
    });
  }
  trial.report("median_hand_over_ms", median_of(waits));
  return std::ssize(waits);
}

const Registration kPitfalls([](Suite& suite) {
  auto add = [&](const char* name, const char* title, int workers, std::vector<Target> targets,
                 Body body) {
    suite.define({
        .name = name,
        .title = title,
        .group = "Pitfalls",
        .size = 4 * kMessages,
        .small_size = kFewMessages,
        .answer = sum_below,
        .operation = "message",
        .workers = workers,
        .targets = std::move(targets),
    });
    suite.enter(name, kTryst, body);
  };
  add("stop_private", "16 pairs, each with its own stop event", 0, {}, talk_until_stopped<false>);
  add("stop_shared", "16 pairs that share one stop event", 0, {cost_over("stop_private", 1.5)},
      talk_until_stopped<true>);
  add("one_cpu_1", "One worker on one CPU", 1, {}, talk_on_one_cpu<1>);
  add("one_cpu_8", "Eight workers on one CPU", 1, {cost_over("one_cpu_1", 2)}, talk_on_one_cpu<8>);

  suite.define({
      .name = "spare",
      .title = "A ready fiber behind one that spins",
      .group = "Pitfalls",
      .size = 9,
      .small_size = 1,
      .answer = [](int64_t runs) { return runs; },
      .timed = false,
      .workers = 1,
      .targets = {metric("median_hand_over_ms", 20)},
  });
  suite.enter("spare", kTryst, wait_for_a_spare);
});

}  // namespace
}  // namespace bench
