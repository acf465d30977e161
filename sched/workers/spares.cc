#include "tryst/sched/workers/spares.h"

#include <algorithm>
#include <exception>

#include "tryst/sched/workers/scheduler.h"
#include "tryst/sched/workers/worker_thread.h"

namespace tryst::internal {
namespace {

constexpr Nanos kRestBeforeEnding = 200 * kMillisecond;

}  // namespace

void Spares::adjust(int stuck, int stuck_index) {
  if (stuck == serving_) return;
  const std::lock_guard locked(mutex_);
  if (stuck > serving_) {
    if (scheduler_.has_injected() && !scheduler_.idle.any_idle()) call(stuck_index);
    return;
  }
  for (Spare& spare : spares_) {
    if (serving_ == stuck) break;
    if (spare.state != State::kServing || spare.worker->blocking_calls.load() > 0) continue;
    spare.state = State::kDismissed;
    serving_ -= 1;
    spare.worker->dismissed.store(true);
    spare.worker->attention.fetch_or(Worker::kSlice);
    spare.worker->bell.ring();
  }
}

void Spares::stand_in_for(WorkerThread& worker) {
  if (scheduler_.idle.any_idle()) return;
  int blocked = 0;
  for (const WorkerThread* other : scheduler_.workers())
    blocked += other->blocking_calls.load() > 0;
  const std::lock_guard locked(mutex_);
  if (blocked > serving_) call(worker.index);
}

// Holds `mutex_`. If no thread can be had, the work waits as it would without spares.
void Spares::call(int index) try {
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
  worker->dismissed.store(false);
  if (spare->state == State::kResting) {
    worker->bell.ring();
  } else {
    if (worker->thread.joinable()) worker->thread.join();
    worker->thread = std::thread([this, worker] {
      // Until call() has counted us, we must not look asleep.
      mutex_.lock();
      mutex_.unlock();
      worker->serve([](WorkerThread& self) { return self.scheduler->spares.rest(self); });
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

void Spares::close() {
  const std::lock_guard locked(mutex_);
  closed_ = true;
}

}  // namespace tryst::internal
