#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <queue>
#include <utility>
#include <vector>

#include "tryst/runtime/doorbell.h"
#include "tryst/runtime/random.h"
#include "tryst/sched/deadlock.h"
#include "tryst/sched/jobs/job.h"

namespace tryst::internal {

// A seeded schedule for one worker, and its clock. The worker's time slice is always over, so every
// safe point leads here by a path that other runtimes seldom take.
//
// The ready task with the lowest rank runs. Ranks are random, and now and then the running task
// gets a new one; the seed sets how often. Rare changes find the bugs that need one fiber to get
// far ahead, as in Burckhardt et al.'s PCT, and frequent ones those that need close interleaving.
class Simulation final : Job {
 public:
  // Runs `function` as the first fiber, and waits until all fibers have unwound.
  static void run(std::uint64_t seed, const std::function<void()>& function);

  // For the worker. Null at the end.
  Task* next_task(Worker& worker);

  // The running fiber is at a safe point, and will be queued.
  void preempt(FiberState& fiber);

  // The running fiber lets all others go first.
  void yield(FiberState& fiber);

  // Counts a new daemon, from a start that is the same in every run.
  bool collection_is_due(std::uint64_t shortest_interval);

  Nanos now() const { return now_; }

 private:
  using Ranked = std::pair<std::uint64_t, Task*>;

  Simulation(std::uint64_t seed, const std::function<void()>& function);

  void run() override {
    JobFiber::from(current_fiber())->is_first = true;
    function_();
  }
  const char* name() const override { return "main"; }

  std::uint64_t new_rank(std::uint64_t delay);
  void gather_ready(Worker& worker);
  bool unstick(Worker& worker);

  const std::function<void()>& function_;
  Random random_;
  const std::uint64_t steps_per_change_;
  Nanos now_ = monotonic_now();
  Nanos ticked_at_ = now_;  // When the gate's clocks last ran.
  std::uint64_t steps_ = 0;
  std::uint64_t busy_steps_ = 0;  // Since the clock last moved.
  std::uint64_t running_rank_ = 0;
  std::uint32_t ranks_drawn_ = 0;
  std::uint64_t daemons_ = 0;
  std::priority_queue<Ranked, std::vector<Ranked>, std::greater<>> ready_;

  bool started_ = false;
  bool stuck_ = false;  // Some fiber will never unwind.
  std::optional<Deadlock> deadlock_;
  Doorbell finished_;
};

}  // namespace tryst::internal
