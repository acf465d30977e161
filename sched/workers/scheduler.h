// The scheduler: why it is as it is.
//
// Locked instructions and shared cache lines are dear. So each worker keeps its work to itself, in
// plain lists under a lock that is biased to it (run_queue.h, job_queue.h), and forks stay out of
// even those until somebody wants them (jobs/fork.h). Thieves pay for sharing: they ask, and force
// the issue if they get no answer (steal.cc).
//
// All requests to a worker arrive in one attention word, which safe points test (fiber/view.h).
// Idle workers use it to ask for a wake-up (idle_workers.h), and the monitor thread to end a time
// slice. When that goes unanswered, the monitor gives the worker's tasks to a spare (spares.h).
//
// A short loop cannot wait for a thief, and posts its parts to idle workers instead (posts.cc).
//
// A fiber costs a stack, so a job gets one only through the gate (jobs/gate.h).
//
// Threads that are not this scheduler's workers reach it through one shared queue, or take a
// sleeping worker's seat for the length of one call (guest.cc).
#pragma once

#include <absl/functional/function_ref.h>

#include <atomic>
#include <cstdint>
#include <list>
#include <memory>
#include <mutex>
#include <span>
#include <string>
#include <vector>

#include "tryst/runtime/per_process.h"
#include "tryst/runtime/stack_pool.h"
#include "tryst/sched/fiber/fiber_state.h"
#include "tryst/sched/jobs/gate.h"
#include "tryst/sched/options.h"
#include "tryst/sched/workers/idle_workers.h"
#include "tryst/sched/workers/monitor.h"
#include "tryst/sched/workers/spares.h"

namespace tryst::internal {

class Simulation;

// Thread-safe throughout.
class Scheduler {
 public:
  // A `simulation` takes the place of the monitor, and of its one worker's search for tasks.
  explicit Scheduler(Options options, Simulation* simulation = nullptr,
                     Profiler* profiler = nullptr);
  // Kills the fibers that are left, and waits until they have unwound.
  ~Scheduler();

  const Options& options() const { return options_; }
  const std::shared_ptr<const ErrorHandler>& on_error() const { return on_error_; }
  bool stopping() const { return stopping_.load(); }
  Profiler* profiler() const { return profiler_; }
  int cpus() const { return cpus_; }
  // Tells it from an earlier one at the same address.
  std::uint64_t serial() const { return serial_; }
  bool one_cpu() const { return cpus_ == 1; }
  FloatMode float_mode() const { return float_mode_; }
  Stats stats() const;

  // The regular workers, then the spares. None is destroyed before the scheduler.
  std::span<WorkerThread* const> workers() const {
    return {workers_.data(), worker_count_.load(std::memory_order_acquire)};
  }
  WorkerThread& add_worker(int index);
  // For its own thread, as that starts.
  void place_thread(const WorkerThread& worker) const;

  // Queues a fiber that has never run. `stack_size` 0 is the default. Throws std::bad_alloc if
  // there is no room for its stack.
  void spawn(FiberState& fiber, std::size_t stack_size);

  void inject(Task& task);
  std::size_t injected() const { return injected_count_.load(); }
  bool has_injected() const { return injected() > 0; }
  // In any queue, or at the gate with leave to start. Hints, unless all workers sleep.
  bool has_queued_tasks() const;
  bool has_timers() const;
  // While one lives, a thread that is no worker may be holding tasks that are in no queue.
  class Transit {
   public:
    explicit Transit(Scheduler& scheduler) : count_(scheduler.in_transit_) { ++count_; }
    ~Transit() { --count_; }
    Transit(const Transit&) = delete;
    Transit& operator=(const Transit&) = delete;

   private:
    std::atomic<int>& count_;
  };
  bool has_tasks_in_transit() const { return in_transit_.load() > 0; }

  // Moves a fair share of the shared queue to the calling worker's own.
  bool take_injected(Worker& worker);

  StackPool& fiber_stacks() { return fiber_stacks_; }
  StackPool& job_stacks() { return job_stacks_; }
  std::vector<StackPool*> stack_pools();

  // Visits every fiber that has a stack. Meanwhile running fibers go on, but none switches or ends,
  // so `visit` must not wake anything.
  void for_each_fiber(absl::FunctionRef<void(FiberState&)> visit);

  // Begins or furthers the end: kills the fibers that are left, outermost first. With `all`, it
  // spares no future for its owner's sake. Adds their labels to `left`.
  void kill_fibers(bool all, std::vector<std::string>* left = nullptr);
  // For a fiber that starts during the end.
  void kill_if_its_turn_has_come(FiberState& fiber);

  // Ends the threads, and leaves the registry. Called by the destructor, unless that never is.
  void stop_threads();

  // Fiber ids are handed out in blocks, so that spawning shares no counter.
  static constexpr std::uint64_t kIdBlock = 1024;
  static std::uint64_t new_id_block();

 private:
  StackPool& stacks_of_size(std::size_t size);
  void unwind_fibers();
  void shut_down();

  static inline std::atomic<std::uint64_t> serials_{0};
  const std::uint64_t serial_ = ++serials_;
  const Options options_;
  const std::shared_ptr<const ErrorHandler> on_error_;
  const int cpus_;
  Profiler* const profiler_;
  const std::vector<int> placement_;  // Empty unless the workers are bound to CPUs.
  const FloatMode float_mode_;        // That of the thread which made it, outside any FloatScope.
  std::atomic<bool> stopping_{false};
  std::atomic<bool> killing_futures_{false};
  std::vector<WorkerThread*> workers_;
  std::atomic<std::size_t> worker_count_{0};

  alignas(kCacheLine) std::mutex growth_mutex_;  // Guards adding a worker or a pool.
  StackPool fiber_stacks_;
  StackPool job_stacks_;
  std::list<StackPool> other_stacks_;

  alignas(kCacheLine) SpinLock injected_lock_;
  List<Task> injected_;
  std::atomic<std::size_t> injected_count_{0};
  std::atomic<std::uint64_t> spawned_from_outside_{0};
  // A thread may still be inside inject() when its task has run to its end.
  std::atomic<int> in_transit_{0};

 public:
  alignas(kCacheLine) IdleWorkers idle;
  alignas(kCacheLine) Gate gate;
  Spares spares;
  Monitor monitor;
  Relaxed<bool> never_ends;  // It is the default one, or one of its fibers has called exit().
  const Generation generation = process_generation;
};

// How messages name a fiber: `fiber 12 "parser"`.
std::string fiber_label(const FiberState& fiber);

}  // namespace tryst::internal
