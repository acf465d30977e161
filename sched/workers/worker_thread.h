#pragma once

#include <sys/types.h>

#include <atomic>
#include <cstdint>
#include <mutex>
#include <thread>

#include "tryst/runtime/doorbell.h"
#include "tryst/runtime/stack_pool.h"
#include "tryst/sched/fiber/timers.h"
#include "tryst/sched/workers/steal.h"
#include "tryst/sched/workers/worker.h"

namespace tryst::internal {

// A worker's life between fibers: looking for work, and sleeping.
class WorkerThread final : public Worker {
 public:
  WorkerThread(Scheduler& owner, int worker_index, bool regular);
  ~WorkerThread();

  // Runs tasks on the calling thread. Each time it is dismissed, it asks `carry_on`.
  void serve(bool (*carry_on)(WorkerThread&));

  // Runs `job` on the calling thread, to which its seat is lent: see guest.cc.
  void host(Job& job);

  // Whether work that needs no theft has come by `now`. A hint.
  bool has_own_work(Nanos now) const;

  // Moves its runnable tasks to the scheduler's shared queue. Its jobs stay, for thieves and their
  // creators to take, unless they too must go. Any thread.
  void hand_over_tasks(bool and_jobs);

  // A block that another thread has freed goes back to the kernel only through the thread that
  // allocated it. Any thread.
  void trim_allocator_when_idle() {
    trim_wanted_.store(true);
    bell.ring();
  }

  // On their own cache line, away from what the worker writes at each switch.
  alignas(kCacheLine) Doorbell bell;
  Relaxed<bool> idle{true};
  Relaxed<bool> stuck;  // As the monitor last found it.
  Relaxed<int> cache_domain;
  Relaxed<pid_t> thread_id;  // Its guest's, while it has one.
  Relaxed<std::uint64_t> steals;
  std::atomic<bool> is_blocked{false};  // See BlockedThread.
  std::thread thread;
  std::mutex thread_mutex;  // Guards a spare's `thread` while the scheduler is running.
  const bool is_regular;    // Not a spare.
  // Guarded by the lock of IdleWorkers.
  Relaxed<bool> is_lent;
  bool wants_seat_back = false;

 private:
  static ExceptionState* exceptions_of_thread();
  void use_exceptions(ExceptionState* state);
  Task* find_task();
  SearchResult search_with_open_mailbox(Task*& task);
  Job* listen();
  Job* close_mailbox();
  bool glance_finds_work();

  std::atomic<bool> trim_wanted_{false};
  Restraint restraint_;
  Nanos took_part_at_ = 0;
  std::uint32_t calls_heard_ = 0;
  TimerHeap own_timers_;
  StackCache own_fiber_stacks_;
  StackCache own_job_stacks_;
};

// Returns false if the caller is no plain thread, or no seat is free. Otherwise `job` has started.
bool run_as_guest(Scheduler& scheduler, Job& job);

}  // namespace tryst::internal
