#include "tryst/sched/workers/spares.h"

#include <algorithm>
#include <exception>

#include "tryst/sched/workers/scheduler.h"
#include "tryst/sched/workers/worker_thread.h"

namespace tryst::internal {
namespace {

constexpr Nanos kRestBeforeEnding = 200 * kMillisecond;
constexpr Nanos kFirstOvertime = kSecond;
// Jobs that are merely on offer can wait out a short system call.
constexpr Nanos kLongSystemCall = 100 * kMillisecond;

}  // namespace

int Spares::permits_for(const Plight& plight) {
  if (plight.in_kernel) return plight.jobs_are_owed || plight.duration >= kLongSystemCall;
  // Were a spare's time to earn permits too, long steps would double the threads each second.
  if (plight.is_spare) return 0;
  int permits = 0;
  for (Nanos left = plight.duration, wait = kFirstOvertime; left >= wait; wait += wait / 2) {
    left -= wait;
    ++permits;
  }
  return permits;
}

void Spares::adjust(const Need& need) {
  if (need.threads == 0 && serving_ == 0) return;
  const std::lock_guard locked(mutex_);
  dismiss_down_to(need.threads);
  const bool has_permit = deal_permits(need.permits) > 0;
  const bool work_waits = scheduler_.has_injected() || (has_permit && need.jobs_wait);
  if (need.threads > serving_ && work_waits && !scheduler_.idle.any_idle()) {
    call(need.index, has_permit);
  }
}

// These two hold `mutex_`.
void Spares::dismiss_down_to(int threads) {
  for (Spare& spare : spares_) {
    if (serving_ <= threads) break;
    if (spare.state != State::kServing || spare.worker->is_blocked.load()) continue;
    spare.state = State::kDismissed;
    serving_ -= 1;
    spare.worker->starts_jobs = false;
    spare.worker->dismissed.store(true);
    spare.worker->attention.fetch_or(Worker::kSlice);
    spare.worker->bell.ring();
  }
}

// Those that have one keep it first, as they may be using it. Returns how many are left.
int Spares::deal_permits(int permits) {
  for (const bool holders : {true, false}) {
    for (const Spare& spare : spares_) {
      WorkerThread& worker = *spare.worker;
      if (spare.state != State::kServing || worker.starts_jobs != holders) continue;
      if (!holders && (permits == 0 || worker.stuck)) continue;
      worker.starts_jobs = permits > 0;
      permits -= permits > 0;
      if (!holders) worker.bell.ring();
    }
  }
  return permits;
}

void Spares::stand_in_for(WorkerThread& worker) {
  const int blocked = ++blocked_;
  if (scheduler_.idle.any_idle()) return scheduler_.idle.wake_one();
  if (blocked <= serving_) return;
  const std::lock_guard locked(mutex_);
  if (blocked > serving_) call(worker.index, true);
}

// Holds `mutex_`. If no thread can be had, the work waits as it would without spares.
void Spares::call(int index, bool starts_jobs) try {
  if (closed_) return;
  auto spare = std::ranges::find(spares_, State::kResting, &Spare::state);
  if (spare == spares_.end()) spare = std::ranges::find(spares_, State::kEnded, &Spare::state);
  if (spare == spares_.end()) {
    if (std::ssize(spares_) == scheduler_.options().max_spare_threads) return;
    spares_.reserve(static_cast<std::size_t>(scheduler_.options().max_spare_threads));
    spare = spares_.insert(spares_.end(), {&scheduler_.add_worker(index), State::kEnded});
  }
  WorkerThread* worker = spare->worker;
  worker->index = index;
  worker->starts_jobs = starts_jobs;
  worker->dismissed.store(false);
  if (spare->state == State::kResting) {
    worker->bell.ring();
  } else {
    const std::lock_guard replacing(worker->thread_mutex);
    if (worker->thread.joinable()) worker->thread.join();
    worker->thread = std::thread([this, worker] {
      // Until call() has counted us, we must not look asleep.
      mutex_.lock();
      mutex_.unlock();
      worker->serve([](WorkerThread& self) { return self.scheduler->spares.rest(self); });
      // Nobody may ever come to join it. If the lock is taken, somebody is seeing to it now.
      const std::unique_lock ending(worker->thread_mutex, std::try_to_lock);
      if (ending && scheduler_.never_ends && worker->thread.joinable()) worker->thread.detach();
    });
    threads_ += 1;
  }
  spare->state = State::kServing;
  serving_ += 1;
  scheduler_.idle.add_members(1);
} catch (const std::exception&) {
}

bool Spares::rest(WorkerThread& worker) {
  std::unique_lock locked(mutex_);
  State& state = std::ranges::find(spares_, &worker, &Spare::worker)->state;
  state = State::kResting;
  scheduler_.idle.add_members(-1);
  const Nanos deadline = monotonic_now() + kRestBeforeEnding;
  for (bool rung = true; rung && !closed_ && state == State::kResting;) {
    locked.unlock();
    rung = worker.bell.wait_until(deadline);
    locked.lock();
  }
  if (state != State::kResting) return true;
  state = State::kEnded;
  threads_ -= 1;
  return false;
}

void Spares::detach_ended() {
  const std::lock_guard locked(mutex_);
  for (const Spare& spare : spares_) {
    if (spare.state != State::kEnded) continue;
    const std::lock_guard detaching(spare.worker->thread_mutex);
    if (spare.worker->thread.joinable()) spare.worker->thread.detach();
  }
}

void Spares::close() {
  const std::lock_guard locked(mutex_);
  closed_ = true;
}

}  // namespace tryst::internal
