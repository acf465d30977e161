#include "tryst/sched/jobs/pace.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "tryst/sched/workers/scheduler.h"
#include "tryst/sched/workers/worker_thread.h"

namespace tryst::internal {
namespace {

// In nanoseconds of one worker's time. A post and its answer are some eight cache misses.
constexpr double kWorthAPart = 1200;
// The poster starts sooner, and need not send its result.
constexpr double kHeadStart = 500;
// A theft costs its victim and its thief several microseconds each.
constexpr double kWorthATheft = 10'000;
constexpr double kWorthAWakeUp = 30'000;
// A shorter loop wakes a helper only if it follows another this soon.
constexpr Nanos kRepeatTime = 200 * kMicrosecond;
// In a profile, a part that is this short counts as serial. Its steps are too cheap to time singly.
constexpr double kProfiledGrain = 8000;
// Times below this are mostly the clock's own.
constexpr double kNoise = 600;

double nanos_per_step(std::uint64_t word) {
  return static_cast<double>(static_cast<std::int64_t>(word / 2)) * 1e-3;
}

LoopPlan with_manner(LoopPlan plan, LoopPlan::Manner manner) {
  plan.manner = manner;
  plan.stops_at = WorkerView::kAtLoopStep;
  if (manner != LoopPlan::Manner::kOpen)
    plan.stops_at &= static_cast<std::uint16_t>(~WorkerView::kWakeForWork);
  return plan;
}

// Not at fixed intervals, which could miss one of several loops that take turns.
bool is_time_for_a_sample(Worker& worker) {
  if (--worker.loops_until_timed > 0 || worker.simulation != nullptr) return false;
  worker.loops_until_timed = 8 + static_cast<int>(worker.random.below(16));
  return true;
}

}  // namespace

LoopPlan LoopPace::plan_part(std::uint64_t steps) const {
  Worker& worker = current_worker();
  const std::uint64_t word = word_.load(std::memory_order_relaxed);
  const bool sure = (word & kSure) != 0;
  std::uint16_t stops_at = WorkerView::kAtLoopStep;
  if (worker.profiler != nullptr && word > kSure &&
      nanos_per_step(word) * static_cast<double>(steps) < kProfiledGrain) [[unlikely]] {
    stops_at = WorkerView::kAtSafePoint;
  }
  return {.stops_at = stops_at,
          .parts = 1,
          .head_start = 0,
          .manner = LoopPlan::Manner::kOpen,
          .is_timed = !sure || is_time_for_a_sample(worker),
          .is_cheap = sure && nanos_per_step(word) <= kCheapStep};
}

[[gnu::flatten]] LoopPlan LoopPace::plan_whole(std::uint64_t steps) const {
  using Manner = LoopPlan::Manner;
  LoopPlan plan = plan_part(steps);
  Worker& worker = current_worker();
  const double time =
      nanos_per_step(word_.load(std::memory_order_relaxed)) * static_cast<double>(steps);
  // An older fork holds more work, and is the one to share.
  if (time == 0 || worker.has_private_forks() || worker.simulation != nullptr ||
      worker.profiler != nullptr)
    return plan;
  const bool anybody_idle = worker.needs(WorkerView::kWakeForWork | WorkerView::kShare);
  if (time >= 2 * kWorthAPart && steps > 1) {
    if (!anybody_idle || worker.queue.has_runnable()) return plan;
    const int workers = worker.scheduler->options().workers;
    const int parts = static_cast<int>(
        std::min({time / kWorthAPart, static_cast<double>(steps), static_cast<double>(workers)}));
    WorkerThread& helper = worker.worker_at((parts + 1) / 2);
    if (parts > 1 && helper.mailbox.is_open()) {
      plan.parts = static_cast<std::uint16_t>(parts);
      // In coarse steps, so that the parts stay the same while the estimate wanders.
      plan.head_start = static_cast<std::uint8_t>(
          std::bit_floor(static_cast<unsigned>(256 * kHeadStart * parts / time)));
    } else if (parts > 1 && (time >= kWorthAWakeUp || !helper.may_listen)) {
      if (helper.may_listen && !helper.mailbox.was_missed) helper.mailbox.was_missed = true;
      if (time >= kWorthATheft) return plan;
    } else if (parts > 1) {
      const Nanos now = monotonic_now();
      if (now - std::exchange(worker.missed_post_at, now) < kRepeatTime) {
        worker.scheduler->idle.wake(helper);
      }
    }
  }
  if (worker.needs(WorkerView::kShare)) worker.answer_requests(WorkerView::kShare);
  const bool worth_stealing = time / plan.parts >= (plan.parts > 1 ? kWorthATheft : kWorthAWakeUp);
  return with_manner(plan, worth_stealing ? Manner::kQuiet : Manner::kBrief);
}

LoopPlan LoopPace::plan_leftover(LoopPlan posted) {
  posted.parts = 1;
  return posted.manner == LoopPlan::Manner::kBrief ? posted
                                                   : with_manner(posted, LoopPlan::Manner::kOpen);
}

void LoopPace::doubt() {
  if (!is_in_doubt()) word_.fetch_and(~kSure, std::memory_order_relaxed);
}

// It rises at once and falls by halves, since taking a long loop for brief is the dearer mistake.
void LoopPace::record(std::uint64_t steps, Nanos time) {
  if (steps == 0) return;
  const std::uint64_t before = word_.load(std::memory_order_relaxed);
  const double old = nanos_per_step(before);
  const double seen = static_cast<double>(time) / static_cast<double>(steps);
  const bool agrees = (seen < 2 * old && old < 2 * seen) ||
                      std::max(seen, old) * static_cast<double>(steps) < kNoise;
  // Every worker reads this word, so a small change is not worth a write.
  if ((before & kSure) != 0 && seen < 1.2 * old && old < 1.2 * seen) return;
  const double picoseconds = std::clamp(1e3 * std::max(seen, old / 2), 1.0, 1e15);
  word_.store(2 * static_cast<std::uint64_t>(picoseconds) + (agrees && old > 0 ? kSure : 0),
              std::memory_order_relaxed);
}

}  // namespace tryst::internal
