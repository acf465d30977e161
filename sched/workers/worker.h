// One thread of the scheduler, and the words that the fibers on it test at every safe point.
#pragma once

#include <atomic>
#include <cstdint>

#include "tryst/runtime/biased_lock.h"
#include "tryst/runtime/platform.h"
#include "tryst/runtime/random.h"
#include "tryst/sched/fiber/fiber_state.h"
#include "tryst/sched/jobs/job_throttle.h"
#include "tryst/sched/workers/run_queue.h"

namespace tryst::internal {

class Job;
class Simulation;
class StackCache;
class TimerHeap;
struct Fork;
struct LockPass;

// State that a higher layer keeps on each worker.
class WorkerCache {
 public:
  virtual ~WorkerCache() = default;
  // Called on the worker's thread before it sleeps, and when asked through Worker::kFlush.
  virtual void flush() noexcept = 0;
};

// The part of a worker that inlined code reads. A thread outside any runtime sees a constant one
// with no fiber, whose `stack_limit` sends every fork down the slow path.
struct WorkerView {
  // Bits of `attention`. Any thread sets them; only the worker clears them.
  enum : std::uint32_t {
    kCancel = 1 << 0,        // The running fiber may have been cancelled.
    kSlice = 1 << 1,         // Its time slice is over.
    kShare = 1 << 2,         // A thief wants its forks, or is taking them now.
    kFlush = 1 << 3,         // Somebody wants `cache` flushed.
    kWakeForWork = 1 << 4,   // Somebody may be idle: share new work at once, and wake one.
    kWakeForWoken = 1 << 5,  // Nobody searches or watches: wake one for a woken fiber too.
    kNoFence = 1 << 6,       // There is no process_fence(): joins must lock. Never cleared.

    kAtSafePoint = kCancel | kSlice | kShare | kFlush,
    kAtFork = kAtSafePoint | kWakeForWork,
    kAtJoin = kShare | kNoFence,
    kAtLoopStep = kAtFork | kAtJoin,
  };

  TRYST_INLINE bool needs(std::uint32_t bits) const {
    return (attention.load(std::memory_order_relaxed) & bits) != 0;
  }

  std::atomic<std::uint32_t> attention{0};
  std::uintptr_t stack_limit = UINTPTR_MAX;
  std::atomic<Fork*> newest_fork{nullptr};  // The running fiber's forks, linked to older ones.
  FiberState* fiber = nullptr;
  ExceptionState* exceptions = nullptr;
  LockPass* lock_pass = nullptr;
  WorkerCache* cache = nullptr;
  Scheduler* scheduler = nullptr;
  Simulation* simulation = nullptr;
};

extern "C" {
[[gnu::tls_model("initial-exec"),
  gnu::visibility("default")]] extern constinit thread_local WorkerView* tryst_current_worker;
}

// Fibers migrate, and compilers assume that a thread_local's address never changes within a
// function. They can assume nothing about this.
TRYST_INLINE WorkerView& current_view() {
  WorkerView* view;
#if defined(__x86_64__)
  asm volatile(
      "movq tryst_current_worker@gottpoff(%%rip), %0\n\t"
      "movq %%fs:(%0), %0"
      : "=r"(view));
#else
  std::uintptr_t offset;
  asm volatile(
      "adrp %1, :gottprel:tryst_current_worker\n\t"
      "ldr %1, [%1, #:gottprel_lo12:tryst_current_worker]\n\t"
      "mrs %0, tpidr_el0\n\t"
      "ldr %0, [%0, %1]"
      : "=r"(view), "=r"(offset));
#endif
  return *view;
}

// Methods are for the worker's own thread unless they say otherwise.
class alignas(kCacheLine) Worker : public WorkerView {
 public:
  // As Scheduler::spawn(): with a stack of the default size, or one that is reserved in `pool`.
  void spawn(FiberState& fresh);
  void spawn_reserved(FiberState& fresh, StackPool& pool);

  // Queues a new or woken fiber to run next.
  void push_next(FiberState& fiber_to_run);
  void push_job(Job& job, Lane lane);

  // These choose the running fiber's successor and do all but the switch, which the caller must
  // make at once. Null means that there is nobody else to run.
  Context& leave_blocked();
  Context* leave_yielding();
  Context* leave_preempted();

  // Turns the running fiber's private forks into lazy jobs. Holds `lock`; any thread, if the worker
  // is known not to be joining one (see steal.cc).
  void share_forks();
  bool has_private_forks() const {
    return newest_fork.load(std::memory_order_relaxed) != newest_shared_fork;
  }

  // Acts on every attention bit in `bits` but kCancel and kSlice.
  void answer_requests(std::uint32_t bits);

  // Notes that the running fiber has lazy jobs here.
  void hold_jobs_of_fiber();
  // Makes its forks and lazy jobs ready, wherever they are: it is about to wait, maybe for them.
  TRYST_INLINE void release_forks_and_jobs() {
    if (newest_fork.load(std::memory_order_relaxed) != nullptr) [[unlikely]] {
      set_forks_aside();
    }
    if (fiber->jobs_on != nullptr) [[unlikely]] {
      release_jobs_of_fiber();
    }
  }

  std::uint64_t new_fiber_id();

  BiasedLock lock;
  RunQueue queue;
  Relaxed<std::uint64_t> switches;
  Relaxed<Fork*> newest_shared_fork;
  JobThrottle throttle;
  Random random;
  Relaxed<int> index;  // A spare has that of the worker it stands in for.
  TimerHeap* timers = nullptr;
  StackCache* fiber_stacks = nullptr;
  StackCache* job_stacks = nullptr;
  Relaxed<std::uint64_t> fibers_started;
  std::atomic<std::uint64_t> fibers_ended{0};  // Releases what they did, to whoever reads stats().
  std::atomic<bool> dismissed{false};          // It should stop serving when its slice ends.

 protected:
  Worker() = default;
  ~Worker() = default;

  // Runs `task` from the worker's own context, until a fiber leaves with no successor.
  void run(Task& task);
  // Takes the next task, or the next turn if the slice is over.
  Task* pop();
  Task* pop_job();

  ThreadState between_fibers;

 private:
  static void fiber_main();

  StackCache* cache_for(const StackPool* pool) const;
  FiberState* with_stack(Task& task);
  FiberState* start_slowly(Task& task);
  void put_on(Stack& stack, char* top, FiberState& fresh);
  void displace(Task& task);
  Context& enter_successor();
  Context& enter(FiberState& next);
  Context& enter(Task* task);
  void set_forks_aside();
  void release_jobs_of_fiber();
  Context* leave_simulated();
  void count_end() {
    fibers_ended.store(fibers_ended.load(std::memory_order_relaxed) + 1, std::memory_order_release);
  }
  void end_slice();
  void wake_helper();
  void give_back_odd_stack(FiberState& ended);
  Context& leave_for_good(FiberState& ended);

  // A task that could get no stack, and why; refused from the worker's own context.
  Task* stackless_ = nullptr;
  std::exception_ptr stackless_error_;
  Stack* odd_stack_ = nullptr;  // The last freed stack of a size that has no cache.
  StackPool* odd_pool_ = nullptr;
  std::uint64_t next_id_ = 0;
};

// Only where a fiber is known to be running.
TRYST_INLINE Worker& current_worker() { return static_cast<Worker&>(current_view()); }

// Holds another worker's lock, or our own.
class [[nodiscard]] Visit {
 public:
  explicit Visit(Worker& worker);
  ~Visit();
  Visit(const Visit&) = delete;
  Visit& operator=(const Visit&) = delete;

 private:
  BiasedLock& lock_;
  const bool own_;
};

// Afterwards the running fiber, if any, has no private forks.
inline void share_own_forks() {
  if (current_view().newest_fork.load(std::memory_order_relaxed) == nullptr) return;
  Worker& worker = current_worker();
  const Locked locked(worker.lock);
  worker.share_forks();
}

// The caller is joining the queue for a lock, or for something as scarce: see JobThrottle.
inline void note_congestion() {
  if (current_view().fiber != nullptr) current_worker().throttle.note_congestion();
}

ThreadState& plain_thread_state();

// The running fiber, or else the record of the calling thread.
TRYST_INLINE FiberState& current_fiber() {
  FiberState* fiber = current_view().fiber;
  return fiber != nullptr ? *fiber : plain_thread_state();
}

}  // namespace tryst::internal
