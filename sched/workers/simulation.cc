#include "tryst/sched/workers/simulation.h"

#include <algorithm>
#include <memory>

#include "tryst/sched/blocking.h"
#include "tryst/sched/dump.h"
#include "tryst/sched/fiber/timers.h"
#include "tryst/sched/workers/scheduler.h"
#include "tryst/sched/workers/worker.h"

namespace tryst::internal {
namespace {

// A rank is a step's number, at most this far ahead. So one that waits comes first in the end.
constexpr std::uint64_t kRankSpread = 4096;

// After this many steps with no rest, the running fiber goes last, and a millisecond passes.
constexpr std::uint64_t kStepsPerSlice = 1024;

// Jobs are taken as by this many thieves, which bounds the stacks that a recursion needs.
constexpr std::size_t kThieves = 4;

// An exception that nobody can join may be reported after the simulation has ended.
struct UnseenErrors {
  SpinLock lock;
  bool wanted = true;
  std::exception_ptr first;
};

}  // namespace

Nanos scheduler_now() {
  const Simulation* simulation = current_view().simulation;
  return simulation != nullptr ? simulation->now() : monotonic_now();
}

Simulation::Simulation(std::uint64_t seed, const std::function<void()>& function)
    : Job(kOwnRoot, Start::kAsFiber),
      function_(function),
      random_(seed),
      steps_per_change_(std::uint64_t{1} << random_.below(10)) {}

void Simulation::run(std::uint64_t seed, const std::function<void()>& function) {
  const auto unseen = std::make_shared<UnseenErrors>();
  auto on_error = [unseen](const std::exception_ptr& error, std::string_view fiber) {
    unseen->lock.lock();
    const bool kept = std::exchange(unseen->wanted, false);
    if (kept) unseen->first = error;
    unseen->lock.unlock();
    if (!kept) ErrorHandler()(error, fiber);
  };
  Simulation self(seed, function);
  auto scheduler = std::make_unique<Scheduler>(
      Options{.workers = 1, .max_spare_threads = 0, .on_error = on_error}, &self);
  blocking([&] { self.finished_.wait_until(); });
  if (self.stuck_) {
    // Its stacks may still be linked into channels, so they stay for good.
    scheduler->stop_threads();
    static std::atomic<std::pair<Scheduler*, void*>*> abandoned;
    auto* kept = new std::pair<Scheduler*, void*>(scheduler.release(), nullptr);
    kept->second = abandoned.exchange(kept);
  }
  scheduler.reset();

  std::exception_ptr error = self.error;
  {
    const Locked locked(unseen->lock);
    unseen->wanted = false;
    // It is the likely cause of a deadlock, too.
    if (unseen->first && (!error || is_killed(error)))
      error = std::exchange(unseen->first, nullptr);
  }
  if (error && !is_killed(error)) std::rethrow_exception(error);
  if (self.deadlock_) throw Deadlock(*self.deadlock_);
}

// No two are equal, so that no order depends on an address.
std::uint64_t Simulation::new_rank(std::uint64_t delay) {
  return (steps_ + delay + 1) << 24 | (++ranks_drawn_ & 0xffffff);
}

void Simulation::preempt(FiberState& fiber) {
  if (fiber.rank == 0) fiber.rank = running_rank_;  // It was a job until now.
  if (++busy_steps_ == kStepsPerSlice) {
    busy_steps_ = 0;
    now_ += kMillisecond;
    yield(fiber);
  } else if (random_.below(steps_per_change_) == 0) {
    fiber.rank = new_rank(random_.below(kRankSpread));
  }
}

void Simulation::yield(FiberState& fiber) { fiber.rank = new_rank(kRankSpread); }

bool Simulation::collection_is_due(std::uint64_t shortest_interval) {
  // Those that survived the last collection pay for the next.
  if (++daemons_ < std::max(shortest_interval, current_scheduler().stats().live_fibers / 2))
    return false;
  daemons_ = 0;
  return true;
}

void Simulation::gather_ready(Worker& worker) {
  worker.answer_requests(Worker::kFlush);
  worker.timers->fire_until(now_);
  worker.scheduler->take_injected(worker);
  RunQueue& queue = worker.queue;
  auto add = [&](Task* task) {
    if (task->rank == 0) task->rank = new_rank(random_.below(kRankSpread));
    ready_.emplace(task->rank, task);
  };
  Gate& gate = *worker.gate;
  JobQueue& jobs = worker.jobs;
  if (now_ - ticked_at_ >= Admission::kTick) {
    ticked_at_ = now_;
    worker.lock.lock();
    jobs.give_to_gate();
    worker.lock.unlock();
    gate.tick();  // It may wake fibers.
  }
  const Locked locked(worker.lock);
  while (queue.has_runnable()) add(dequeued(queue.pop()));
  Job* job = jobs.is_owed_a_turn() ? jobs.take_own() : nullptr;
  if (job == nullptr) job = gate.take(true);
  if (job == nullptr && (jobs.size() > 0 || gate.offers_jobs()) && ready_.size() < kThieves &&
      (ready_.empty() || random_.below(2) == 0)) {
    job = jobs.take_oldest();
    if (job == nullptr) job = gate.take(false);
  }
  if (job != nullptr) add(job);
}

// No task is ready. Returns false if none ever will be.
bool Simulation::unstick(Worker& worker) {
  Scheduler* const scheduler = worker.scheduler;
  const bool jobs_wait = worker.gate->holds_jobs();
  if (const Nanos timer = worker.timers->earliest(); timer != kForever) {
    now_ = jobs_wait ? std::min(timer, ticked_at_ + Admission::kTick) : timer;
    busy_steps_ = 0;
    return true;
  }
  if (jobs_wait) {
    worker.gate->loosen();
    return true;
  }
  if (!done.is_set() && !deadlock_) {
    deadlock_.emplace(describe_fibers({&scheduler, 1}));
    Cancellation cancellation;
    cancel(cancellation);
    return true;
  }
  if (scheduler->stats().live_fibers == 0) return false;
  scheduler->kill_fibers(false);
  if (!worker.queue.has_runnable()) scheduler->kill_fibers(true);
  stuck_ = !worker.queue.has_runnable();
  if (stuck_ && !deadlock_) deadlock_.emplace(describe_fibers({&scheduler, 1}));
  return !stuck_;
}

Task* Simulation::next_task(Worker& worker) {
  if (!std::exchange(started_, true)) {
    worker.random = Random(random_.next());
    worker.attention.fetch_or(Worker::kSlice);
    submit();
  }
  if (done.is_set() && !worker.scheduler->stopping()) worker.scheduler->kill_fibers(false);
  for (gather_ready(worker); ready_.empty(); gather_ready(worker)) {
    if (unstick(worker)) continue;
    finished_.ring();
    return nullptr;
  }
  ++steps_;
  Task* task = ready_.top().second;
  running_rank_ = task->rank;
  ready_.pop();
  return task;
}

}  // namespace tryst::internal
