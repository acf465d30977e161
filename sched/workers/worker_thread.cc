#include "tryst/sched/workers/worker_thread.h"

#include <cxxabi.h>
#include <sched.h>
#include <unistd.h>

#include <utility>

#include "tryst/runtime/affine_lock.h"
#include "tryst/runtime/allocator.h"
#include "tryst/runtime/cpus.h"
#include "tryst/runtime/openmp.h"
#include "tryst/runtime/process_fence.h"
#include "tryst/sched/diagnosis/overflow.h"
#include "tryst/sched/diagnosis/registry.h"
#include "tryst/sched/jobs/job.h"
#include "tryst/sched/workers/exit_watch.h"
#include "tryst/sched/workers/poller.h"
#include "tryst/sched/workers/scheduler.h"
#include "tryst/sched/workers/simulation.h"
#include "tryst/sched/workers/steal.h"

// The Itanium C++ ABI requires it, and libc++abi has it, but not in its header.
#ifdef _LIBCPPABI_VERSION
namespace __cxxabiv1 {
struct __cxa_eh_globals;
extern "C" __cxa_eh_globals* __cxa_get_globals();
}  // namespace __cxxabiv1
#endif

namespace tryst::internal {

WorkerThread::WorkerThread(Scheduler& owner, int worker_index)
    : own_fiber_stacks_(owner.fiber_stacks()), own_job_stacks_(owner.job_stacks()) {
  scheduler = &owner;
  index = worker_index;
  gate = &owner.gate;
  timers = &own_timers_;
  fiber_stacks = &own_fiber_stacks_;
  job_stacks = &own_job_stacks_;
  fiber = &between_fibers;
  between_fibers.scheduler = &owner;
  between_fibers.own_float_mode = owner.float_mode();
  between_fibers.stack_limit = reinterpret_cast<const char*>(UINTPTR_MAX);
  random =
      Random(static_cast<std::uint64_t>(monotonic_now()) ^ reinterpret_cast<std::uintptr_t>(this));
  if (!process_fence_available()) attention = kNoFence;
}

WorkerThread::~WorkerThread() = default;

void WorkerThread::serve(bool (*carry_on)(WorkerThread&)) {
  const ServiceThread service;
  const ThreadCacheScope free_lists;
  const OverflowReporter reporter;
  thread_id = gettid();
  lock_pass = LockPass::acquire();
  exceptions = reinterpret_cast<ExceptionState*>(abi::__cxa_get_globals());
  static constexpr ExceptionState kMatchesNoLevel{.uncaught = ~0U};
  exceptions_at_wait = has_openmp() ? &kMatchesNoLevel : exceptions;
  checks_each_yield = has_openmp() || simulation != nullptr;
  set_float_mode(between_fibers.own_float_mode);
  watch_for_exit();
  adopt_thread(between_fibers.context);
  WorkerView* const outside = std::exchange(tryst_current_worker, this);
  do {
    idle = false;
    while (Task* task = simulation != nullptr ? simulation->next_task(*this) : find_task())
      run(*task);
    idle = true;
    if (cache != nullptr) cache->flush();
    hand_over_tasks(true);
    lock.drop_bias();
  } while (carry_on(*this));
  delete std::exchange(cache, nullptr);
  LockPass::give_back(std::exchange(lock_pass, nullptr));
  tryst_current_worker = outside;
}

// Returns null once the worker is dismissed.
Task* WorkerThread::find_task() {
  IdleWorkers& others = scheduler->idle;
  bool searching = false;
  Nanos nap = 0;
  Task* task = nullptr;
  while (!dismissed.load(std::memory_order_acquire)) {
    answer_requests(kShare | kFlush);
    if ((task = pop()) != nullptr) break;
    timers->fire_due();
    if (queue.has_runnable() || scheduler->take_injected(*this)) continue;
    if (Poller::poll_all() && queue.has_runnable()) continue;
    if ((task = take_job(false)) != nullptr) break;
    if (cache != nullptr) cache->flush();
    if (trim_wanted_.load() && trim_wanted_.exchange(false)) trim_allocator();
    idle = true;
    cache_domain = internal::cache_domain(sched_getcpu());
    searching = searching || others.start_search();
    const SearchResult found = searching ? search(*this, restraint_, task) : SearchResult::kNothing;
    if (task != nullptr) break;
    if (found == SearchResult::kWork) continue;
    Poller::before_sleep();
    lock.drop_bias();
    nap = found == SearchResult::kChurn ? IdleWorkers::next_nap(nap) : 0;
    others.sleep(*this, searching, nap);
    searching = true;
  }
  if (idle) idle = false;
  if (searching) others.stop_search(*this);
  return task;
}

void wake_at_home(FiberState& waiter) {
  auto& home = static_cast<WorkerThread&>(*waiter.worker.load(std::memory_order_relaxed));
  // A spare might retire without looking at its queue again.
  const bool regular = home.scheduler->workers()[static_cast<std::size_t>(home.index)] == &home;
  if (!regular || !home.idle || &home == &current_view() || !waiter.context.suspended()) {
    return wake(waiter);
  }
  {
    const Visit visit(home);
    home.queue.push(waiter, Lane::kTurns);
  }
  home.bell.ring();
}

void WorkerThread::hand_over_tasks(bool and_jobs) {
  const Scheduler::Transit transit(*scheduler);
  List<Task> tasks;
  {
    const Visit visit(*this);
    if (and_jobs) jobs.give_to_gate();
    while (queue.has_runnable()) {
      Task& task = *queue.pop();
      if (task.is_job) static_cast<Job&>(task).left_queue();
      tasks.push_back(task);
    }
  }
  while (Task* task = tasks.pop_front()) scheduler->inject(*task);
}

}  // namespace tryst::internal
