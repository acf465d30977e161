#include "tryst/sched/workers/monitor.h"

#include <algorithm>

#include "tryst/runtime/allocator.h"
#include "tryst/runtime/thread_probe.h"
#include "tryst/sched/diagnosis/registry.h"
#include "tryst/sched/jobs/brake.h"
#include "tryst/sched/workers/poller.h"
#include "tryst/sched/workers/scheduler.h"
#include "tryst/sched/workers/steal.h"
#include "tryst/sched/workers/worker_thread.h"

namespace tryst::internal {
namespace {

// A slice lasts one to two ticks from the moment that something else is waiting.
constexpr Nanos kTick = Admission::kTick;
constexpr Nanos kStuckAfter = 5 * kMillisecond;
// While any job waits to start, each worker is asked this often whether its steps are ending.
constexpr std::uint64_t kTicksPerProbe = 8;
// A search for a standstill that finds none waits this many times as long as it took.
constexpr Nanos kRestPerLook = 50;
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
    // Whoever rang early will probably do so again, so the bell is not asked for until the tick.
    const bool early = now < next_tick && !scheduler_.gate.holds_jobs();
    if (now >= next_tick) {
      tick(now);
      next_tick = now + kTick;
    }
    const bool trimming = trim_stacks(now);
    if ((early && !trimming) || !scheduler_.idle.ring_when_active(bell_)) {
      bell_.wait_until(next_tick);
    } else if (scheduler_.gate.holds_jobs()) {
      look_for_standstill();
      bell_.wait_until(next_tick);
    } else if (!trimming) {
      bell_.wait_until(std::max(next_tick, next_duty_when_idle()));
    }
  }
}

void Monitor::note_standstill() {
  if (!scheduler_.has_timers()) bell_.ring();
}

void Monitor::look_for_standstill() {
  const Nanos began = monotonic_now();
  if (began < next_standstill_look_ || scheduler_.has_timers()) return;
  if (only_held_jobs_could_help(scheduler_)) return scheduler_.gate.loosen();
  const Nanos done = monotonic_now();
  next_standstill_look_ = done + kRestPerLook * (done - began);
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
  Gate& gate = scheduler_.gate;
  gate.tick();
  // One slice ends for each task that waits, and each tick begins with the next worker.
  std::size_t slices_wanted = (idle.any_idle() ? 0 : scheduler_.injected()) + gate.turns_owed();
  const bool probing =
      ++ticks_ % kTicksPerProbe == 0 &&
      (gate.holds_jobs() || Brake::any() ||
       std::ranges::any_of(workers, [](const Worker* worker) { return has_jobs(*worker); }));
  bool work_waits = gate.offers_jobs();
  Spares::Need need{.jobs_wait = gate.offers_jobs()};
  for (std::size_t step = 0; step < workers.size(); ++step) {
    const std::size_t i = (ticks_ + step) % workers.size();
    WorkerThread& worker = *workers[i];
    // One that has been asked before and has not answered is no use.
    const bool others_wait = slices_wanted > 0;
    slices_wanted -= others_wait && !worker.idle && !worker.needs(Worker::kSlice);
    Watch& seen = watches_[i];
    const std::uint64_t switches = seen.switches;
    watch(worker, seen, others_wait || probing, now);
    work_waits = work_waits || has_new_work(worker) ||
                 (seen.asked_at != kForever && worker.queue.has_runnable());
    need.jobs_wait = need.jobs_wait || has_jobs(worker);
    if (worker.brief_loop != nullptr) worker.brief_loop = nullptr;  // In case it is not brief.
    const bool blocking = worker.is_blocked.load();
    if (const bool stuck = seen.stuck || blocking; stuck != worker.stuck) worker.stuck = stuck;
    if (worker.stuck) {
      ++need.threads;
      need.index = worker.index;
      need.permits += Spares::permits_for({
          .duration = seen.stuck ? now - seen.asked_at : 0,
          .in_kernel = seen.in_kernel || blocking,
          .is_spare = !worker.is_regular,
          .jobs_are_owed = blocking || worker.jobs.is_owed_a_turn() || gate.owes_turns(),
      });
    } else if (!worker.dismissed.load()) {
      continue;
    }
    // One that goes from each short call to the next fiber gets to its tasks by itself.
    if (!seen.stuck && seen.switches != switches) continue;
    const bool owed = worker.jobs.is_owed_a_turn();
    if (owed || worker.queue.has_runnable()) worker.hand_over_tasks(owed);
  }
  if (work_waits) idle.wake_one();
  scheduler_.spares.adjust(need);
}

void Monitor::watch(WorkerThread& worker, Watch& seen, bool others_wait, Nanos now) {
  const Watch before = seen;
  seen = {.turns_taken = worker.queue.turns_taken(),
          .switches = worker.switches,
          .slices_refused = worker.slices_refused,
          .others_waited = worker.queue.has_runnable() || worker.jobs.is_owed_a_turn()};
  if (worker.idle) return;
  const bool refused = seen.slices_refused != before.slices_refused;
  if (before.asked_at != kForever && (refused || worker.needs(Worker::kSlice)) &&
      seen.switches == before.switches) {
    if (refused) worker.attention.fetch_or(Worker::kSlice);
    return watch_unanswered(worker, before, seen, now);
  }
  // A talking pair is one slice: it switches all the time, but takes no turn from the queue.
  const bool hogging = before.others_waited && seen.turns_taken == before.turns_taken &&
                       (seen.others_waited || seen.switches != before.switches);
  const bool new_work_waits =
      before.others_waited && (worker.queue.size(Lane::kFresh) > 0 || worker.jobs.is_owed_a_turn());
  if (!others_wait && !hogging && !new_work_waits) return;
  worker.attention.fetch_or(Worker::kSlice);
  seen.asked_at = now;
  seen.cpu_time_then = thread_cpu_time(worker.thread_id);
}

void Monitor::watch_unanswered(const WorkerThread& worker, const Watch& before, Watch& seen,
                               Nanos now) {
  seen.asked_at = before.asked_at;
  seen.cpu_time_then = before.cpu_time_then;
  if (now - seen.asked_at < kStuckAfter) return;
  seen.cpu_time = thread_cpu_time(worker.thread_id);
  const Nanos used = seen.cpu_time - (before.stuck ? before.cpu_time : seen.cpu_time_then);
  // Asking the kernel is slow, so the CPU time answers where it can.
  seen.in_kernel =
      (before.in_kernel && used == 0) || (used < kTick / 2 && thread_is_asleep(worker.thread_id));
  // A thread that is only waiting for a CPU is not stuck, and one more thread would not help it.
  seen.stuck = before.stuck || seen.in_kernel || used >= kStuckAfter / 2;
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
