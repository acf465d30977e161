// Handing the parts of a loop straight to idle workers.
//
// The rule: a worker has its mailbox open while it searches. After a posted part it only listens,
// since the next loop is probably coming, and a search would disturb that loop's owner. The owner
// in turn spins for a part that has started, so both keep their cores and caches.
//
// The bound: a listener gives up when it is called for other work, or after 150 µs. An owner
// spins for 30 µs at most, or 150 if it is a guest, which would otherwise lose its seat. Neither
// happens if there are more workers than CPUs.
#include <algorithm>

#include "tryst/sched/jobs/fork.h"
#include "tryst/sched/workers/scheduler.h"
#include "tryst/sched/workers/steal.h"
#include "tryst/sched/workers/worker_thread.h"

namespace tryst::internal {
namespace {

// Several times the serial work between the loops of a typical solver.
constexpr Nanos kListeningTime = 150 * kMicrosecond;
// Evening out costs several microseconds, so a smaller difference between parts is left alone.
constexpr Nanos kWorthEveningOut = 15 * kMicrosecond;
constexpr Nanos kShortestGrace = 4 * kMicrosecond;
constexpr Nanos kLongestGrace = 30 * kMicrosecond;
constexpr Nanos kGlanceInterval = 5 * kMicrosecond;
constexpr Nanos kTimeToPost = 2 * kMicrosecond;
constexpr int kSpinsPerClockReading = 16;

}  // namespace

WorkerThread& Worker::worker_at(int distance) const {
  const int number = (index + distance) % scheduler->options().workers;
  return *scheduler->workers()[static_cast<std::size_t>(number)];
}

// Holds the lock.
bool Worker::post(Job& job, Worker& to) {
  adopt_job(job);
  if (!gate->admits(job)) return false;
  job.place_.store(reinterpret_cast<Job::Place>(&to) + Job::kPosted, Job::kPlaceOrder);
  return to.mailbox.post(job);
}

void post_newest_fork(int distance) {
  Worker& worker = current_worker();
  WorkerThread& helper = worker.worker_at(distance);
  {
    const Locked locked(worker.lock);
    worker.share_forks(&helper);
  }
  if (worker.jobs.size() > 0) worker.scheduler->idle.wake(helper);
}

void spin_for(const Job& job, bool is_posted) {
  const Worker& worker = current_worker();
  const bool is_guest = worker.has_guest() && worker.may_listen && !job.is_queued();
  if (!is_posted && !is_guest) return;
  Nanos deadline = 0;
  for (int spins = 1; !job.done.is_set(); ++spins) {
    relax_cpu();
    if (spins % kSpinsPerClockReading != 0) continue;
    const Nanos now = monotonic_now();
    if (deadline == 0) deadline = now + (is_guest ? kListeningTime : kLongestGrace);
    if (now >= deadline || worker.needs(Worker::kAtSafePoint) || worker.queue.has_runnable())
      return;
  }
  // For its result now, and for the next loop, whose part will lie in the same place.
  prefetch_to_write(reinterpret_cast<std::uintptr_t>(&job), Mailbox::kLinesOfAPart);
}

// Before the part is done, or its owner's next post would find the mailbox closed.
void listen_for_next_part(bool was_posted) {
  Worker& worker = current_worker();
  if (!was_posted && !worker.mailbox.was_missed) return;
  if (!worker.may_listen || worker.needs(Worker::kSlice) || worker.queue.has_runnable() ||
      worker.jobs.size() > 0) {
    return;
  }
  worker.is_listening = true;
  worker.mailbox.open();
}

Job* WorkerThread::close_mailbox() {
  is_listening = false;
  Job* job = mailbox.close();
  if (job == nullptr) return nullptr;
  job->left_queue();
  calls_heard_ = scheduler->idle.calls_for_listeners();
  return job;
}

// One other worker at a time, so that many listeners cost no more than one searcher.
bool WorkerThread::glance_finds_work() {
  const auto others = static_cast<std::size_t>(scheduler->options().workers - 1);
  WorkerThread& other = worker_at(1 + static_cast<int>(random.below(others)));
  if (!other.needs(kWakeForWork)) other.attention.fetch_or(kWakeForWork);
  return has_new_work(other) || other.queue.has_runnable();
}

Job* WorkerThread::listen() {
  const Nanos began = monotonic_now();
  // A glance takes cache lines from the owner, so after a short part it waits to be called instead.
  const Nanos part_time = began - took_part_at_;
  Nanos glance_at = part_time < kWorthEveningOut
                        ? kForever
                        : began + std::clamp(part_time / 8, kShortestGrace, kLongestGrace);
  // After a theft it has been called already, and waits only for a post that is on its way.
  const Nanos deaf_until = mailbox.was_missed ? began + kTimeToPost : 0;
  if (mailbox.was_missed) mailbox.was_missed = false;
  for (took_part_at_ = began; !mailbox.has_job();) {
    for (int i = 0; i < kSpinsPerClockReading && !mailbox.has_job(); ++i) relax_cpu();
    if (mailbox.has_job()) break;
    const Nanos now = took_part_at_ = monotonic_now();
    if (now >= began + kListeningTime || has_own_work(now) || needs(kFlush) || dismissed.load() ||
        (now >= deaf_until && scheduler->idle.calls_for_listeners() != calls_heard_)) {
      break;
    }
    if (now < glance_at) continue;
    if (glance_finds_work()) {
      mailbox.was_missed = true;
      break;
    }
    glance_at = now + kGlanceInterval;
  }
  return close_mailbox();
}

}  // namespace tryst::internal
