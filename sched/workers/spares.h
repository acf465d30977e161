#pragma once

#include <cstdint>
#include <mutex>
#include <vector>

#include "tryst/runtime/platform.h"

namespace tryst::internal {

class Scheduler;
class WorkerThread;

// Threads that serve as extra workers, one for each worker that is stuck in a fiber while other
// work waits. A dismissed spare waits a moment to be called again, and then ends. Thread-safe.
class Spares {
 public:
  explicit Spares(Scheduler& scheduler) : scheduler_(scheduler) {}

  // For the monitor: calls or dismisses spares, given that `stuck` workers are.
  void adjust(int stuck, int stuck_index);

  // For a worker that is about to block its thread.
  void stand_in_for(WorkerThread& worker);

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

  void call(int index);
  bool rest(WorkerThread& worker);

  Scheduler& scheduler_;
  std::mutex mutex_;  // Guards every change below.
  std::vector<Spare> spares_;
  Relaxed<int> serving_;
  Relaxed<std::uint64_t> threads_;
  bool closed_ = false;
};

}  // namespace tryst::internal
