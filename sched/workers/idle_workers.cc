#include "tryst/sched/workers/idle_workers.h"

#include <algorithm>
#include <utility>

#include "tryst/sched/workers/scheduler.h"
#include "tryst/sched/workers/steal.h"
#include "tryst/sched/workers/worker_thread.h"

namespace tryst::internal {
namespace {

constexpr Nanos kShortestNap = 50 * kMicrosecond;
constexpr Nanos kLongestNap = 800 * kMicrosecond;

}  // namespace

IdleWorkers::IdleWorkers(Scheduler& scheduler, int max_searchers, std::size_t max_workers)
    : scheduler_(scheduler), max_searchers_(max_searchers) {
  sleepers_.reserve(max_workers);
}

Nanos IdleWorkers::next_nap(Nanos previous) {
  return std::clamp(2 * previous, kShortestNap, kLongestNap);
}

bool IdleWorkers::start_search() {
  const Locked locked(lock_);
  if (searching_.load() >= max_searchers_) return false;
  ++searching_;
  return true;
}

void IdleWorkers::stop_search(WorkerThread& worker, bool woke_to_a_job) {
  for (int i = 0; woke_to_a_job && i < 2 && awake() < scheduler_.cpus(); ++i) wake_last(true);
  {
    const Locked locked(lock_);
    if (--searching_ > 0 || sleepers_.empty()) return;
  }
  if (work_needs_searcher(worker)) wake_one();
}

// For the last searcher, after it has stopped. The shared queue's length and `searching_` are both
// sequentially consistent, so either we see an injected task or its sender sees no searcher.
bool IdleWorkers::work_needs_searcher(const WorkerThread& self) {
  const bool watched = watcher_ != nullptr;
  const std::uint32_t bits = Worker::kWakeForWork | (watched ? 0U : Worker::kWakeForWoken);
  // What a spare that starts no jobs leaves, the monitor finds at its next tick.
  bool found = scheduler_.has_injected() || (self.starts_jobs && scheduler_.gate.offers_jobs());
  for (WorkerThread* worker : scheduler_.workers()) {
    if ((worker->attention.load() & bits) != bits) worker->attention.fetch_or(bits);
    stress_point();
    const bool unwatched_fibers = (!watched || worker == &self) && worker->queue.has_runnable();
    found = found || unwatched_fibers || worker->queue.size(Lane::kFresh) > 0 ||
            (self.starts_jobs && has_jobs(*worker));
  }
  return found;
}

void IdleWorkers::sleep(WorkerThread& worker, bool searching, Nanos nap) {
  bool last;
  bool watching;
  {
    const Locked locked(lock_);
    if (searching) --searching_;
    last = searching_.load() == 0;
    watching = nap > 0 && watcher_ == nullptr;
    if (watching) watcher_ = &worker;
    sleepers_.insert(worker.starts_jobs ? sleepers_.end() : sleepers_.begin(), &worker);
    ++sleeping_;
  }
  if (all_asleep() && scheduler_.stopping()) quiet.ring();
  if (all_asleep() && scheduler_.gate.holds_jobs()) scheduler_.monitor.note_standstill();
  const Nanos timer = worker.timers->earliest();
  auto sleep_for = [&](Nanos time) {
    const Nanos end = later_by(monotonic_now(), time);
    // A nap may overrun by some 70 µs, unless a timer is that near.
    if (later_by(end, 2 * kShortestNap) < timer) return worker.bell.wait_until(end);
    return worker.bell.wait_until_exactly(std::min(timer, end));
  };
  auto should_sleep = [&] { return !last || worker.is_lent || !work_needs_searcher(worker); };
  stress_point();
  if (should_sleep()) {
    if (watching) {
      sleep_for(nap);
    } else if (!last || all_asleep() || (!sleep_for(kShortestNap) && should_sleep())) {
      sleep_for(kForever);
    }
  }
  for (;; worker.bell.wait_until(kForever)) {
    const Locked locked(lock_);
    worker.wants_seat_back = worker.is_lent;
    if (worker.is_lent) continue;
    count_awake(worker);
    return;
  }
}

WorkerThread* IdleWorkers::lend_seat() {
  const Locked locked(lock_);
  WorkerThread* seat = sleepers_.empty() ? nullptr : sleepers_.back();
  if (seat == nullptr || !seat->is_regular || watcher_ == seat) {
    seat_wanted_.store(true);
    return nullptr;
  }
  count_awake(*seat);
  --searching_;
  seat->is_lent = true;
  return seat;
}

// As if the worker fell asleep. Calls for help may have found no sleeper meanwhile.
void IdleWorkers::return_seat(WorkerThread& seat, bool has_work) {
  {
    const Locked locked(lock_);
    seat.is_lent = false;
    has_work = has_work || seat.wants_seat_back;
    if (has_work) {
      ++searching_;
    } else {
      sleepers_.push_back(&seat);
      ++sleeping_;
    }
  }
  if (has_work) return seat.bell.ring();
  if (searching_.load() == 0 && work_needs_searcher(seat)) wake_one();
}

// Holds `lock_`. Returns false if it is not asleep, as when its waker has counted it already.
bool IdleWorkers::count_awake(WorkerThread& worker) {
  const auto place = std::find(sleepers_.rbegin(), sleepers_.rend(), &worker);
  if (place == sleepers_.rend()) return false;
  sleepers_.erase(std::next(place).base());
  ++searching_;
  --sleeping_;
  if (watcher_ == &worker) watcher_ = nullptr;
  if (activity_bell_ != nullptr) std::exchange(activity_bell_, nullptr)->ring();
  return true;
}

void IdleWorkers::wake_one() {
  // While all are busy, callers share no lock. One that falls asleep after this looks once more.
  if (searching_.load() == 0) wake_last(false);
}

void IdleWorkers::wake(WorkerThread& worker) {
  if (sleeping_.load() == 0) return;
  lock_.lock();
  const bool slept = count_awake(worker);
  wakeups_ += slept;
  lock_.unlock();
  slept ? worker.bell.ring() : wake_one();
}

void IdleWorkers::wake_last(bool beside_searchers) {
  if (sleeping_.load() == 0) return;
  WorkerThread* worker;
  {
    const Locked locked(lock_);
    if ((searching_.load() > 0 && !beside_searchers) || sleepers_.empty()) return;
    worker = sleepers_.back();
    count_awake(*worker);
    wakeups_ += 1;
  }
  worker->bell.ring();
}

void IdleWorkers::add_members(int change) {
  const Locked locked(lock_);
  members_ += change;
}

bool IdleWorkers::ring_when_active(Doorbell& bell) {
  const Locked locked(lock_);
  activity_bell_ = all_asleep() ? &bell : nullptr;
  return activity_bell_ != nullptr;
}

}  // namespace tryst::internal
