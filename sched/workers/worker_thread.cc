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

WorkerThread::WorkerThread(Scheduler& owner, int worker_index, bool regular)
    : is_regular(regular),
      own_fiber_stacks_(owner.fiber_stacks()),
      own_job_stacks_(owner.job_stacks()) {
  scheduler = &owner;
  index = worker_index;
  gate = &owner.gate;
  const int workers = owner.options().workers;
  may_listen = regular && workers > 1 && workers <= owner.cpus();
  timers = &own_timers_;
  fiber_stacks = &own_fiber_stacks_;
  job_stacks = &own_job_stacks_;
  fiber = &between_fibers;
  between_fibers.scheduler = &owner;
  between_fibers.own_float_mode = owner.float_mode();
  between_fibers.stack_limit = reinterpret_cast<const char*>(UINTPTR_MAX);
  random =
      Random(static_cast<std::uint64_t>(monotonic_now()) ^ reinterpret_cast<std::uintptr_t>(this));
  if (!process_fence_available()) attention |= kNoFence;
  profiler = owner.profiler();
  if (profiler != nullptr) attention |= kProfile;
}

WorkerThread::~WorkerThread() = default;

ExceptionState* WorkerThread::exceptions_of_thread() {
  return reinterpret_cast<ExceptionState*>(abi::__cxa_get_globals());
}

void WorkerThread::use_exceptions(ExceptionState* state) {
  static constexpr ExceptionState kMatchesNoLevel{.uncaught = ~0U};
  exceptions = state;
  exceptions_at_wait = has_openmp() ? &kMatchesNoLevel : state;
}

void WorkerThread::serve(bool (*carry_on)(WorkerThread&)) {
  scheduler->place_thread(*this);
  const ServiceThread service;
  const ThreadCacheScope free_lists;
  const OverflowReporter reporter;
  thread_id = gettid();
  lock_pass = LockPass::acquire();
  use_exceptions(exceptions_of_thread());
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

bool WorkerThread::has_own_work(Nanos now) const {
  return mailbox.has_job() || queue.has_runnable() || scheduler->has_injected() ||
         timers->earliest() <= now || (starts_jobs && gate->offers_jobs());
}

SearchResult WorkerThread::search_with_open_mailbox(Task*& task) {
  if (!may_listen) return search(*this, restraint_, task);
  mailbox.open();
  const SearchResult found = search(*this, restraint_, task);
  Job* posted = close_mailbox();
  if (posted == nullptr) return found;
  if (task != nullptr) push_fresh(*static_cast<Job*>(task));
  task = posted;
  took_part_at_ = monotonic_now();
  return SearchResult::kWork;
}

// Returns null once the worker is dismissed.
Task* WorkerThread::find_task() {
  if (Job* posted = is_listening ? listen() : nullptr) return posted;
  IdleWorkers& others = scheduler->idle;
  bool searching = false;
  bool has_slept = false;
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
    const bool gives_seat = is_regular && others.take_request_for_seat();
    searching = searching || (!gives_seat && others.start_search());
    const SearchResult found =
        searching && !gives_seat ? search_with_open_mailbox(task) : SearchResult::kNothing;
    if (task != nullptr) break;
    if (found == SearchResult::kWork) continue;
    Poller::before_sleep();
    lock.drop_bias();
    nap = found == SearchResult::kChurn ? IdleWorkers::next_nap(nap) : 0;
    others.sleep(*this, searching, nap);
    if (TRYST_SANITIZED) adopt_thread(between_fibers.context);  // A guest may have done so since.
    searching = has_slept = true;
  }
  if (idle) idle = false;
  if (searching) others.stop_search(*this, has_slept && task != nullptr && task->is_job);
  return task;
}

void wake_at_home(FiberState& waiter) {
  auto& home = static_cast<WorkerThread&>(*waiter.worker.load(std::memory_order_relaxed));
  // A spare might retire without looking at its queue again.
  if (!home.is_regular || !home.idle || &home == &current_view() || !waiter.context.suspended()) {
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
    while (Task* task = dequeued(queue.pop())) tasks.push_back(*task);
  }
  while (Task* task = tasks.pop_front()) scheduler->inject(*task);
}

}  // namespace tryst::internal
