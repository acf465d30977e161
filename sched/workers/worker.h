// One thread of the scheduler, as it goes from one fiber to the next.
#pragma once

#include <atomic>
#include <cstdint>

#include "tryst/runtime/biased_lock.h"
#include "tryst/runtime/platform.h"
#include "tryst/sched/fiber/fiber_state.h"
#include "tryst/sched/fiber/view.h"
#include "tryst/sched/workers/job_queue.h"
#include "tryst/sched/workers/mailbox.h"
#include "tryst/sched/workers/run_queue.h"

namespace tryst::internal {

class StackCache;
class WorkerThread;

// Methods are for the worker's own thread unless they say otherwise.
class alignas(kCacheLine) Worker : public WorkerView {
 public:
  // As Scheduler::spawn(): with a stack of the default size, or one that is reserved in `pool`.
  void spawn(FiberState& fresh);
  void spawn_reserved(FiberState& fresh, StackPool& pool);

  // Queues a new or woken fiber to run next.
  void push_next(FiberState& fiber_to_run);
  // Queues a job that the running fiber has made.
  void submit(Job& job);
  void submit_bound(Job& job);
  // Queues jobs that it has taken from another worker.
  void keep_jobs(List<Task>& haul);
  // Queues a cancelled job as if it were a fiber, for good.
  void push_fresh(Job& job);

  // These choose the running fiber's successor and do all but the switch, which the caller must
  // make at once. Null means that there is nobody else to run.
  static Context* leave_blocked(FiberState& self);  // Also on a plain thread.
  Context* leave_yielding();
  Context* leave_preempted();

  // A pinned fiber's answer to the end of its slice. The monitor then takes the worker for stuck.
  void refuse_slice() {
    attention.fetch_and(~std::uint32_t{kSlice});
    slices_refused += 1;
  }

  // The mode that the running fiber has outside any FloatScope.
  FloatMode own_float_mode() const { return between_fibers.own_float_mode; }

  // Turns the running fiber's private forks into lazy jobs. Holds `lock`; any thread, if the worker
  // is known not to be joining one (see steal.cc).
  // The newest goes into the mailbox of `helper`, if it can.
  void share_forks(Worker* helper = nullptr);
  bool has_private_forks() const {
    return newest_fork.load(std::memory_order_relaxed) != newest_shared_fork;
  }
  bool has_forks_to_steal() const {
    const Fork* newest = newest_fork.load(std::memory_order_relaxed);
    return newest != newest_shared_fork && (newest != brief_loop || newest == nullptr);
  }

  // The regular worker whose index is this much further on.
  WorkerThread& worker_at(int distance) const;

  // Acts on those of kShare, kWakeForWork and kFlush that are in `bits`.
  void answer_requests(std::uint32_t bits);

  // The running fiber is about to block its thread, or polls: its jobs must not wait for it.
  void give_jobs_a_turn();
  void note_step(Site site);

  // The next job that this worker may start. One that has other work asks `only_if_owed`.
  Job* take_job(bool only_if_owed);

  bool has_guest() const { return has_guest_; }

  // Wakes its pinned fiber. Any thread.
  void ring_for_pinned_fiber() { between_fibers.bell.ring(); }

  std::uint64_t new_fiber_id();

  BiasedLock lock;
  RunQueue queue;
  JobQueue jobs;
  Relaxed<std::uint64_t> switches;
  Relaxed<std::uint64_t> slices_refused;
  Relaxed<Fork*> newest_shared_fork;
  Gate* gate = nullptr;
  Relaxed<bool> starts_jobs{true};  // A spare may not: see spares.h.
  StackCache* fiber_stacks = nullptr;
  StackCache* job_stacks = nullptr;
  Relaxed<std::uint64_t> fibers_started;
  std::atomic<std::uint64_t> fibers_ended{0};  // Releases what they did, to whoever reads stats().
  std::atomic<bool> dismissed{false};          // It should stop serving when its slice ends.
  bool may_listen = false;                     // See posts.cc.
  bool is_listening = false;
  // See pace.cc.
  int loops_until_timed = 0;
  Nanos missed_post_at = 0;
  Mailbox mailbox;

 protected:
  Worker() = default;
  ~Worker() = default;

  // Runs `task` from the worker's own context, until a fiber leaves with no successor.
  void run(Task& task);
  void run_for_guest(Job& job);
  // Takes the next task, or the next turn if the slice is over.
  Task* pop();

  ThreadState between_fibers;
  bool checks_each_yield = false;  // It may be simulated, or inside an OpenMP region.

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
  void do_extras_of_switch(FiberState& next);
  void sleep_for_pinned_fiber();
  void set_forks_aside();
  TRYST_INLINE bool has_duties() const {
    return newest_fork.load(std::memory_order_relaxed) != nullptr || fiber->duties != 0;
  }
  static Context* leave_to_wait_slowly(FiberState& self);
  Context& leave_blocked_with_duties();
  Context* leave_yielding_slowly();
  Context* take_turn_after(Job* job);
  Context& enter_in_place_of_successor(Job* job);
  Context& enter_own_context();
  // Whether the running fiber may be followed by another at once.
  bool may_switch() const { return pinned_waiter_ == nullptr && !has_guest_ && !is_listening; }
  void adopt_job(Job& job);
  void add_own_job(Job& job);
  bool post(Job& job, Worker& to);
  Job* before_wait();
  Job* before_pause(WaitKind kind, Job* awaited);
  Job* after_end(FiberState& ended);
  Job* claim_awaited(Job& job);
  void leave_turn_to_jobs(Family& family, bool owes_turn);
  Job* job_in_its_slice();
  Task* start_slice();
  void before_preemption();
  Context* leave_for_own_context();
  void count_end() {
    fibers_ended.store(fibers_ended.load(std::memory_order_relaxed) + 1, std::memory_order_release);
  }
  void end_slice();
  void wake_helper();
  void give_back_odd_stack(FiberState& ended);
  Context& leave_for_good(FiberState& ended);

  FiberState* pinned_waiter_ = nullptr;  // No other fiber may run here until it is woken.
  // A task that could get no stack, and why; refused from the worker's own context.
  Task* stackless_ = nullptr;
  std::exception_ptr stackless_error_;
  Stack* odd_stack_ = nullptr;  // The last freed stack of a size that has no cache.
  StackPool* odd_pool_ = nullptr;
  std::uint64_t next_id_ = 0;
  bool has_guest_ = false;
  bool step_ended_ = false;  // In this slice, and in the family of `jobs`.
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

}  // namespace tryst::internal
