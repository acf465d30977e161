// Switching from one fiber to the next. The fiber that leaves does all the bookkeeping for the one
// that enters, so nothing is left to do after the switch.
#include "tryst/sched/workers/worker.h"

#include <cstring>
#include <thread>
#include <utility>

#include "tryst/runtime/stack_pool.h"
#include "tryst/sched/diagnosis/registry.h"
#include "tryst/sched/diagnosis/trace.h"
#include "tryst/sched/fiber/forked_child.h"
#include "tryst/sched/fiber/timers.h"
#include "tryst/sched/fiber/wait.h"
#include "tryst/sched/jobs/job.h"
#include "tryst/sched/this_fiber.h"
#include "tryst/sched/workers/scheduler.h"
#include "tryst/sched/workers/simulation.h"

namespace tryst::internal {

constinit WorkerView outside_any_runtime;

#ifndef TRYST_PROGRAM_DEFINES_VIEW
[[gnu::used]] constinit thread_local WorkerView* tryst_current_worker = &outside_any_runtime;
#endif

[[gnu::noinline]] ThreadState& plain_thread_state() {
  thread_local ThreadState state;
  thread_local PlainThread listed(state);
  listed.join_registry();
  return state;
}

Visit::Visit(Worker& worker) : lock_(worker.lock), own_(&current_view() == &worker) {
  if (own_) {
    lock_.lock();
  } else {
    lock_.enter(10 * kMicrosecond);
  }
}

Visit::~Visit() {
  if (own_) {
    lock_.unlock();
  } else {
    lock_.leave();
  }
}

StackCache* Worker::cache_for(const StackPool* pool) const {
  if (pool == &fiber_stacks->pool()) return fiber_stacks;
  return pool == &job_stacks->pool() ? job_stacks : nullptr;
}

TRYST_INLINE void Worker::put_on(Stack& stack, char* top, FiberState& fresh) {
  fresh.stack = &stack;
  fresh.stack_limit = stack.base + fresh.pool->stack_size() / 4;
  make_context(fresh.context, stack, top, fiber_main);
  stack.user.store(&fresh, std::memory_order_release);
}

// The task's fiber, which gets a stack if it has never run. Null if there is none to be had.
TRYST_INLINE FiberState* Worker::with_stack(Task& task) {
  if (task.is_job) [[unlikely]] {
    return start_slowly(task);
  }
  auto& next = static_cast<FiberState&>(task);
  if (next.stack != nullptr) return &next;
  if (next.pool != &fiber_stacks->pool() || !fiber_stacks->has_stack()) [[unlikely]] {
    return start_slowly(task);
  }
  Stack& stack = *fiber_stacks->take();
  put_on(stack, stack.top, next);
  return &next;
}

[[gnu::noinline]] FiberState* Worker::start_slowly(Task& task) {
  StackPool* pool = !task.is_job ? static_cast<FiberState&>(task).pool
                    : static_cast<Job&>(task).wants_small_stack() ? &fiber_stacks->pool()
                                                                  : &job_stacks->pool();
  Stack* stack;
  try {
    StackCache* stacks = cache_for(pool);
    stack = stacks != nullptr ? stacks->take() : pool->take();
  } catch (const std::bad_alloc&) {
    stackless_ = &task;
    stackless_error_ = std::current_exception();
    return nullptr;
  }
  char* top = stack->top;
  FiberState* started;
  if (task.is_job) {
    started = &static_cast<Job&>(task).make_fiber(top, new_fiber_id());
    started->scheduler = scheduler;
    started->pool = pool;
    started->worker.store(this, std::memory_order_relaxed);
    fibers_started += 1;
  } else {
    started = static_cast<FiberState*>(&task);
  }
  put_on(*stack, top, *started);
  return started;
}

[[gnu::noinline]] void Worker::do_extras_of_switch(FiberState& next) {
  if (trace::is_on()) trace::switched(*fiber, next);
  if (next.float_mode == fiber->float_mode) return;
  set_float_mode(next.float_mode != FloatMode::kNone ? next.float_mode : own_float_mode());
}

TRYST_INLINE Context& Worker::enter(FiberState& next) {
  // Only a fiber that yielded on another worker an instant ago can still be on its way out.
  next.context.wait_until_suspended();
  if (switches_have_extras.load(std::memory_order_relaxed)) [[unlikely]] {
    do_extras_of_switch(next);
  }
  // With the padding, each is a single move.
  ExceptionState* const in_use = exceptions;
  std::memcpy(&fiber->exceptions, in_use, sizeof(ExceptionState));
  std::memcpy(in_use, &next.exceptions, sizeof(ExceptionState));
  fiber = &next;
  stack_limit = reinterpret_cast<std::uintptr_t>(next.stack_limit);
  switches += 1;
  if (next.worker.load(std::memory_order_relaxed) != this) [[unlikely]] {
    next.worker.store(this);
  }
  if (next.cancels.load() != 0) [[unlikely]] {
    attention.fetch_or(kCancel);
  }
  return next.context;
}

TRYST_INLINE Context& Worker::enter(Task* task) {
  FiberState* next = task != nullptr ? with_stack(*task) : nullptr;
  return enter(next != nullptr ? *next : between_fibers);
}

TRYST_INLINE Context& Worker::enter_successor() {
  lock.lock();
  // A slice cannot end here, as firing a timer might mean waiting for this very fiber to suspend.
  Task* task = nullptr;
  if (!needs(kSlice)) [[likely]] {
    task = dequeued(queue.pop());
  }
  lock.unlock();
  return enter(task);
}

[[gnu::noinline]] Context& Worker::enter_own_context() {
  lock.lock();  // As below.
  lock.unlock();
  return enter(between_fibers);
}

TRYST_INLINE Context& Worker::enter_in_place_of_successor(Job* job) {
  if (job == nullptr) return enter_successor();
  // No fiber switches or ends while another thread holds the lock: see Scheduler::for_each_fiber().
  lock.lock();
  lock.unlock();
  FiberState* started = start_slowly(*job);
  return enter(started != nullptr ? *started : between_fibers);
}

Context& Worker::leave_blocked_with_duties() {
  if (newest_fork.load(std::memory_order_relaxed) != nullptr) set_forks_aside();
  if (!may_switch()) [[unlikely]] {
    before_wait();
    return enter_own_context();
  }
  // A job that talks waits in the same way over and over, which changes nothing.
  const Offer* offer = fiber->offers;
  const bool as_before = fiber->duties == FiberState::kIsCounted && !fiber->pauses_family &&
                         offer != nullptr && offer->next_branch == nullptr &&
                         offer->wait_kind() > WaitKind::kJoin &&
                         offer->wait_kind() == static_cast<JobFiber*>(fiber)->counted_as;
  return enter_in_place_of_successor(as_before ? nullptr : before_wait());
}

TRYST_INLINE Context* Worker::leave_blocked(FiberState& self) {
  WorkerView& view = current_view();
  if (self.duties != 0 || self.cancels.load() != 0 ||
      view.newest_fork.load(std::memory_order_relaxed) != nullptr) [[unlikely]] {
    return leave_to_wait_slowly(self);
  }
  return &static_cast<Worker&>(view).enter_successor();
}

Context* leave_to_wait(FiberState& self) {
  stress_point();
  return Worker::leave_blocked(self);
}

TRYST_INLINE Context* Worker::take_turn_after(Job* job) {
  lock.lock();
  Task* task = job != nullptr ? job : dequeued(queue.pop());
  if (task != nullptr) queue.push(*fiber, Lane::kTurns);
  lock.unlock();
  return task != nullptr ? &enter(task) : nullptr;
}

Context* Worker::leave_yielding() {
  if (has_duties() || checks_each_yield || !queue.has_runnable()) [[unlikely]] {
    return leave_yielding_slowly();
  }
  return take_turn_after(nullptr);
}

[[gnu::noinline]] Context* Worker::leave_yielding_slowly() {
  if (simulation == nullptr && fiber->is_pinned()) {
    give_jobs_a_turn();
    std::this_thread::yield();
    return nullptr;
  }
  if (!has_duties() && simulation == nullptr && queue.has_runnable())
    return take_turn_after(nullptr);
  if (newest_fork.load(std::memory_order_relaxed) != nullptr) set_forks_aside();
  Job* job = before_pause(WaitKind::kQueued, nullptr);
  if (simulation != nullptr) simulation->yield(*fiber);
  if (simulation != nullptr || has_guest_) return leave_for_own_context();
  if (job == nullptr && !queue.has_runnable()) {
    timers->fire_due();
    scheduler->take_injected(*this);
    if (!queue.has_runnable()) job = take_job(false);
  }
  return take_turn_after(job);
}

Context* leave_to_yield() {
  const FiberState* self = current_view().fiber;
  if (self != nullptr && self->kind != FiberState::Kind::kThread) [[likely]] {
    return current_worker().leave_yielding();
  }
  std::this_thread::yield();
  return nullptr;
}

// Jobs that are waited for, or that may be polled for, go to the gate, whose clocks then run.
void Worker::end_slice() {
  check_not_inherited(*scheduler);
  attention.fetch_and(~std::uint32_t{kSlice});
  timers->fire_due();
  scheduler->take_injected(*this);
  // A fiber that has yet to throw Killed will do so as soon as it runs again.
  const CancelLevel* level = deliverable_level(*this);
  if (level == nullptr || level->cancels.load() == 0) resume_loose_jobs(*fiber);
  const bool stalled = !std::exchange(step_ended_, false);
  if (!stalled && !jobs.was_waited_for() && !jobs.is_owed_a_turn()) return;
  const Locked locked(lock);
  if (stalled) share_forks();
  jobs.give_to_gate();
}

// Holds the lock.
Task* Worker::start_slice() {
  return dequeued(queue.next_slice([this] { return starts_jobs ? gate->take(true) : nullptr; }));
}

// The running fiber is about to lose its worker, and does not wait for its jobs.
void Worker::before_preemption() {
  if (newest_fork.load(std::memory_order_relaxed) != nullptr) set_forks_aside();
  if ((fiber->duties & FiberState::kIsCounted) == 0) return;
  JobFiber& job = *JobFiber::from(*fiber);
  if (job.counted_as != WaitKind::kAlone) gate->count(job, WaitKind::kQueued);
}

[[gnu::noinline]] Context* Worker::leave_for_own_context() {
  lock.lock();
  queue.push(*fiber, Lane::kTurns);
  lock.unlock();
  return &enter(between_fibers);
}

Context* Worker::leave_preempted() {
  if (simulation != nullptr) {
    simulation->preempt(*fiber);
    before_preemption();
    return leave_for_own_context();
  }
  end_slice();
  if (has_guest_ && !queue.has_runnable() && !jobs.is_owed_a_turn() && !gate->owes_turns())
    return nullptr;
  const bool leaving = has_guest_ || dismissed.load(std::memory_order_relaxed);
  lock.lock();
  Task* task = leaving ? nullptr : start_slice();
  lock.unlock();
  if (task == nullptr && !leaving) return nullptr;
  before_preemption();
  lock.lock();
  // The fiber may go on elsewhere, and wait for them there.
  jobs.give_to_gate();
  queue.push(*fiber, Lane::kTurns);
  lock.unlock();
  return &enter(task);
}

Task* Worker::pop() {
  const bool slice_over = needs(kSlice);
  if (slice_over) end_slice();
  const Locked locked(lock);
  return slice_over ? start_slice() : dequeued(queue.pop());
}

void Worker::run(Task& task) {
  for (FiberState* next = with_stack(task); next != nullptr;
       next = std::exchange(pinned_waiter_, nullptr)) {
    if (has_guest_) [[unlikely]] {
      // With a duty and a family, it leaves by the paths that ask may_switch().
      next->duties |= FiberState::kOwesTurn;
      const Locked locked(lock);
      gate->family_of(*next);
    }
    switch_context(between_fibers.context, enter(*next));
    if (pinned_waiter_ != nullptr) sleep_for_pinned_fiber();
  }
  if (stackless_ == nullptr) return;
  Task& refused = *std::exchange(stackless_, nullptr);
  if (refused.is_job) return static_cast<Job&>(refused).refuse(std::move(stackless_error_));
  auto& spawned = static_cast<FiberState&>(refused);
  spawned.refuse(std::move(stackless_error_));
  spawned.pool->unreserve(1);
  spawned.retire();
  count_end();
}

void Worker::run_for_guest(Job& job) {
  has_guest_ = true;
  attention.fetch_and(~std::uint32_t{kSlice});  // It was meant for an earlier fiber.
  run(job);
  has_guest_ = false;
}

// We are still on this stack, so it waits here until the next one of its kind ends.
[[gnu::noinline]] void Worker::give_back_odd_stack(FiberState& ended) {
  if (odd_stack_ != nullptr) odd_pool_->give(&odd_stack_, 1);
  odd_stack_ = ended.stack;
  odd_pool_ = ended.pool;
  ended.pool->unreserve(1);
}

TRYST_INLINE Context& Worker::leave_for_good(FiberState& ended) {
  // Before enter_successor() takes the lock: see Scheduler::for_each_fiber().
  ended.stack->user.store(nullptr, std::memory_order_relaxed);
  const bool has_family = ended.family.load(std::memory_order_relaxed) != nullptr;
  Job* heir = has_family ? after_end(ended) : nullptr;
  Context& next =
      has_family && !may_switch() ? enter_own_context() : enter_in_place_of_successor(heir);
  StackCache* stacks = cache_for(ended.pool);
  if (stacks == nullptr) {
    give_back_odd_stack(ended);
  } else {
    stacks->give(ended.stack);
    if (ended.kind == FiberState::Kind::kSpawned) stacks->unreserve_one();
  }
  ended.retire();
  count_end();
  return next;
}

// Without the attribute, g++ takes all that leads to exit_context() for a rare failure.
[[gnu::hot]] void Worker::fiber_main() {
  FiberState& self = *current_view().fiber;
  if (self.scheduler->stopping()) [[unlikely]] {
    self.scheduler->kill_if_its_turn_has_come(self);
  }
  self.run();
  exit_context(current_worker().leave_for_good(self));
}

}  // namespace tryst::internal
