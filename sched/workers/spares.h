// Threads that stand in for workers which are stuck in a fiber.
//
// The rule: there is one spare for each stuck worker, while fibers or timers wait. It starts jobs
// only with a permit. A worker that is blocked in the kernel gives one. A worker that computes
// gives one after a second, in case it polls for a job, and more at intervals that grow by half.
//
// The bound: for the first second, no more threads compute jobs than there are workers.
#pragma once

#include <atomic>
#include <cstdint>
#include <mutex>
#include <vector>

#include "tryst/runtime/clock.h"
#include "tryst/runtime/platform.h"

namespace tryst::internal {

class Scheduler;
class WorkerThread;

// A dismissed spare waits a moment to be called again, and then ends. Thread-safe.
class Spares {
 public:
  // How a worker is stuck.
  struct Plight {
    Nanos duration;
    bool in_kernel;
    bool is_spare;
    bool jobs_are_owed;  // Some fiber has left its turn to a job.
  };

  struct Need {
    int threads = 0;
    int permits = 0;
    int index = 0;  // Of one worker that is stuck.
    bool jobs_wait = false;
  };

  explicit Spares(Scheduler& scheduler) : scheduler_(scheduler) {}

  static int permits_for(const Plight& plight);

  // For the monitor: calls or dismisses spares, and deals out the permits.
  void adjust(const Need& need);

  // For a worker that is about to block its thread, and for when it has done so.
  void stand_in_for(WorkerThread& worker);
  void note_return() { --blocked_; }

  // Once the scheduler never ends: lets go of the threads that nobody will now join.
  void detach_ended();

  // Calls no more.
  void close();

  bool any_serving() const { return serving_ > 0; }
  std::uint64_t thread_count() const { return threads_; }

 private:
  enum class State { kServing, kDismissed, kResting, kEnded };

  struct Spare {
    WorkerThread* worker;
    State state;
  };

  void dismiss_down_to(int threads);
  int deal_permits(int permits);
  void call(int index, bool starts_jobs);
  bool rest(WorkerThread& worker);

  Scheduler& scheduler_;
  std::atomic<int> blocked_{0};  // Threads that have said so.
  std::mutex mutex_;             // Guards every change below.
  std::vector<Spare> spares_;
  Relaxed<int> serving_;
  Relaxed<std::uint64_t> threads_;
  bool closed_ = false;
};

}  // namespace tryst::internal
