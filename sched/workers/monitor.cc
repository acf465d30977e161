#include "tryst/sched/workers/monitor.h"

#include <algorithm>

#include "tryst/runtime/allocator.h"
#include "tryst/runtime/thread_probe.h"
#include "tryst/sched/diagnosis/registry.h"
#include "tryst/sched/workers/poller.h"
#include "tryst/sched/workers/scheduler.h"
#include "tryst/sched/workers/steal.h"
#include "tryst/sched/workers/worker_thread.h"

namespace tryst::internal {
namespace {

// A slice lasts one to two ticks from the moment that something else is waiting.
constexpr Nanos kTick = 2 * kMillisecond;
constexpr Nanos kStuckAfter = 5 * kMillisecond;
constexpr Nanos kJobInterval = 20 * kMillisecond;
// A stack that lies unused for one to two of these goes back to the kernel.
constexpr Nanos kStackAge = 250 * kMillisecond;
constexpr int kBatchesWorthAllocatorTrim = 8;

}  // namespace

void Monitor::start() {
  thread_ = std::thread([this] { run(); });
}

void Monitor::stop() {
  stopped_.store(true);
  bell_.ring();
  if (thread_.joinable()) thread_.join();
}

void Monitor::run() {
  const ServiceThread service;
  for (Nanos next_tick = 0; !stopped_.load();) {
    const Nanos now = monotonic_now();
    if (now >= next_tick) {
      tick(now);
      next_tick = now + kTick;
    }
    const bool trimming = trim_stacks(now);
    if (!scheduler_.idle.ring_when_active(bell_)) {
      bell_.wait_until(next_tick);
    } else if (!trimming) {
      bell_.wait_until(std::max(next_tick, next_duty_when_idle()));
    }
  }
}

Nanos Monitor::next_duty_when_idle() {
  Nanos next = deadlock_.on_idle(scheduler_, monotonic_now());
  if (scheduler_.spares.any_serving()) next = 0;
  // A regular worker wakes for its own timers, but a spare may have retired.
  for (const WorkerThread* spare :
       scheduler_.workers().subspan(static_cast<std::size_t>(scheduler_.options().workers))) {
    next = std::min(next, spare->timers->earliest());
  }
  for (StackPool* pool : scheduler_.stack_pools()) {
    if (pool->has_surplus()) next = std::min(next, next_aging_);
  }
  return next;
}

void Monitor::tick(Nanos now) {
  const auto workers = scheduler_.workers();
  watches_.resize(workers.size());
  for (WorkerThread* worker : workers) worker->timers->fire_until(now);

  IdleWorkers& idle = scheduler_.idle;
  if (idle.any_idle()) {
    Poller::before_sleep();
  } else {
    Poller::poll_all();
  }
  const bool shared_work_waits = scheduler_.has_injected() && !idle.any_idle();
  bool work_waits = false;
  int stuck = 0;
  int stuck_index = 0;
  for (std::size_t i = 0; i < workers.size(); ++i) {
    WorkerThread& worker = *workers[i];
    watch(worker, watches_[i], shared_work_waits, now);
    work_waits = work_waits || watches_[i].asked_at != kForever || has_new_work(worker);
    if (watches_[i].stuck || worker.blocking_calls.load() > 0) {
      ++stuck;
      stuck_index = worker.index;
    } else if (!worker.dismissed.load()) {
      continue;
    }
    // Nobody else will give its released jobs a time slice.
    const bool job = worker.queue.size(Lane::kReleased) > 0 && now >= watches_[i].next_job_at;
    if (job) watches_[i].next_job_at = now + kJobInterval;
    if (job || worker.queue.has_runnable()) worker.hand_over_tasks(job);
  }
  if (work_waits) idle.wake_one();
  scheduler_.spares.adjust(stuck, stuck_index);
}

void Monitor::watch(WorkerThread& worker, Watch& seen, bool shared_work_waits, Nanos now) {
  const Watch before = seen;
  seen = {.turns_taken = worker.queue.turns_taken(),
          .switches = worker.switches,
          .others_waited = worker.queue.has_ready(),
          .next_job_at = before.next_job_at};
  if (worker.idle) return;
  if (before.asked_at != kForever && worker.needs(Worker::kSlice) &&
      seen.switches == before.switches) {
    seen.asked_at = before.asked_at;
    seen.cpu_time_then = before.cpu_time_then;
    // A thread that is only waiting for a CPU is not stuck, and one more thread would not help it.
    seen.stuck = before.stuck ||
                 (now - seen.asked_at >= kStuckAfter &&
                  (thread_cpu_time(worker.thread_id) - seen.cpu_time_then >= kStuckAfter / 2 ||
                   thread_is_asleep(worker.thread_id)));
    return;
  }
  // A talking pair is one slice: it switches all the time, but takes no turn from the queue.
  const bool hogging = before.others_waited && seen.turns_taken == before.turns_taken &&
                       (seen.others_waited || seen.switches != before.switches);
  const bool fresh_waits = before.others_waited &&
                           worker.queue.size(Lane::kFresh) + worker.queue.size(Lane::kReleased) > 0;
  if (!shared_work_waits && !hogging && !fresh_waits) return;
  worker.attention.fetch_or(Worker::kSlice);
  seen.asked_at = now;
  seen.cpu_time_then = thread_cpu_time(worker.thread_id);
}

bool Monitor::trim_stacks(Nanos now) {
  if (trimmed_batches_ == 0 && now < next_aging_) return false;
  bool trimmed = false;
  for (StackPool* pool : scheduler_.stack_pools()) {
    if (trimmed_batches_ == 0) pool->age();
    trimmed = pool->trim() || trimmed;
  }
  if (trimmed) {
    ++trimmed_batches_;
    return true;
  }
  // That many fibers have left their records in the allocator too.
  if (trimmed_batches_ >= kBatchesWorthAllocatorTrim) {
    trim_allocator();
    for (WorkerThread* worker : scheduler_.workers()) worker->trim_allocator_when_idle();
  }
  trimmed_batches_ = 0;
  next_aging_ = now + kStackAge;
  return false;
}

}  // namespace tryst::internal
