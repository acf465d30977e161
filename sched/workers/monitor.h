#pragma once

#include <atomic>
#include <cstdint>
#include <thread>
#include <vector>

#include "tryst/runtime/clock.h"
#include "tryst/runtime/doorbell.h"
#include "tryst/sched/deadlock.h"

namespace tryst::internal {

class Scheduler;
class WorkerThread;

// The thread that keeps a scheduler fair. While any worker is awake it ticks: it fires late timers,
// ends the time slices that others are waiting for, runs the gate's clocks, calls spare threads for
// workers that do not answer, and gives idle stacks back to the kernel. An idle runtime's monitor
// only looks for a deadlock.
class Monitor {
 public:
  explicit Monitor(Scheduler& scheduler) : scheduler_(scheduler) {}

  void start();
  void stop();

  // The last worker has fallen asleep while the gate holds jobs.
  void note_standstill();

 private:
  // What the last tick saw of one worker.
  struct Watch {
    std::uint64_t turns_taken = 0;
    std::uint64_t switches = 0;
    std::uint64_t slices_refused = 0;
    bool others_waited = false;
    Nanos asked_at = kForever;  // When its slice was ended, if it has not answered.
    Nanos cpu_time_then = 0;
    Nanos cpu_time = 0;  // Once it is stuck.
    bool stuck = false;
    bool in_kernel = false;
  };

  void run();
  void tick(Nanos now);
  void watch(WorkerThread& worker, Watch& seen, bool others_wait, Nanos now);
  static void watch_unanswered(const WorkerThread& worker, const Watch& before, Watch& seen,
                               Nanos now);
  void look_for_standstill();
  bool trim_stacks(Nanos now);
  Nanos next_duty_when_idle();

  Scheduler& scheduler_;
  std::atomic<bool> stopped_{false};
  Doorbell bell_;
  DeadlockWatch deadlock_;
  std::vector<Watch> watches_;
  std::uint64_t ticks_ = 0;
  Nanos next_standstill_look_ = 0;
  Nanos next_aging_ = 0;
  int trimmed_batches_ = 0;
  std::thread thread_;
};

}  // namespace tryst::internal
