// Putting a new or woken task on a worker's queue, and calling for help with it.
#include "tryst/runtime/stack_pool.h"
#include "tryst/sched/diagnosis/profiler.h"
#include "tryst/sched/fiber/forked_child.h"
#include "tryst/sched/workers/scheduler.h"
#include "tryst/sched/workers/worker.h"

namespace tryst::internal {

void Worker::push_next(FiberState& fiber_to_run) {
  lock.lock();
  if (Task* displaced = queue.replace_next(&fiber_to_run)) return displace(*displaced);
  lock.unlock();
  if (needs(kWakeForWoken)) wake_helper();
}

// Holds the lock and releases it.
[[gnu::noinline]] void Worker::displace(Task& task) {
  const bool fresh = static_cast<FiberState&>(task).stack == nullptr;
  if (fresh) {
    queue.push(task, Lane::kFresh);
  } else {
    queue.push(task, Lane::kTurns);
  }
  lock.unlock();
  if (needs(fresh ? kWakeForWork : kWakeForWoken)) wake_helper();
}

[[gnu::flatten]] void Worker::spawn(FiberState& fresh) {
  fiber_stacks->reserve_one();
  spawn_reserved(fresh, fiber_stacks->pool());
}

void Worker::spawn_reserved(FiberState& fresh, StackPool& pool) {
  fresh.scheduler = scheduler;
  fresh.pool = &pool;
  fresh.id = fresh.root = new_fiber_id();
  fresh.worker.store(this, std::memory_order_relaxed);
  fibers_started += 1;
  push_next(fresh);
}

TRYST_INLINE static void queue_woken(FiberState& waiter) {
  WorkerView& here = current_view();
  if (here.scheduler != waiter.scheduler) [[unlikely]] {
    return waiter.scheduler->inject(waiter);
  }
  static_cast<Worker&>(here).push_next(waiter);
}

[[gnu::noinline]] static void wake_unusually(FiberState& waiter) {
  if (waiter.kind == FiberState::Kind::kThread) {
    return static_cast<ThreadState&>(waiter).bell.ring();
  }
  if (is_profiled() && current_view().scheduler == waiter.scheduler) profiling::woke(waiter);
  if ((waiter.wakes_by & FiberState::kWakesByBell) == 0) return queue_woken(waiter);
  check_not_inherited(*waiter.scheduler);
  static_cast<Worker*>(waiter.worker.load(std::memory_order_relaxed))->ring_for_pinned_fiber();
}

void wake(FiberState& waiter) {
  stress_point();
  // Waiting here, for the few instructions that the waiter may still be from its switch, saves both
  // sides a locked instruction on every other wake-up.
  if (!waiter.context.suspended() && waiter.kind != FiberState::Kind::kThread) [[unlikely]] {
    waiter.context.spin_until_suspended();
  }
  if (waiter.wakes_by != 0) [[unlikely]] {
    return wake_unusually(waiter);
  }
  queue_woken(waiter);
}

TRYST_COLD void Worker::wake_helper() {
  // Cleared first: if a searcher makes the call needless, it sets the bits again when it stops.
  attention.fetch_and(~std::uint32_t{kWakeForWork | kWakeForWoken});
  if (may_listen) scheduler->idle.call_listeners();
  scheduler->idle.wake_one();
}

std::uint64_t Worker::new_fiber_id() {
  if (next_id_ % Scheduler::kIdBlock == 0) [[unlikely]] {
    next_id_ = Scheduler::new_id_block();
  }
  return next_id_++;
}

}  // namespace tryst::internal
