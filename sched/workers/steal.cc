// Work that has never run is stolen at once, the oldest first. A fiber that has run is stolen only
// after it has waited longer than moving its working set would take.
#include "tryst/sched/workers/steal.h"

#include <absl/container/inlined_vector.h>

#include <algorithm>

#include "tryst/runtime/process_fence.h"
#include "tryst/sched/diagnosis/trace.h"
#include "tryst/sched/jobs/job.h"
#include "tryst/sched/workers/scheduler.h"
#include "tryst/sched/workers/worker_thread.h"

namespace tryst::internal {
namespace {

constexpr Nanos kSearchTime = 60 * kMicrosecond;
// Each look costs the victim a cache miss. Also how long a fiber waits before it may be stolen.
constexpr Nanos kLookInterval = 2 * kMicrosecond;
// How long a victim has to answer before it is fenced, which costs it several microseconds.
constexpr Nanos kPatience = 10 * kMicrosecond;
// Collisions that come faster than this take more time than a second worker saves.
constexpr Nanos kThrashingInterval = 4 * kMicrosecond;
constexpr Nanos kLongestRestraint = 4 * kMillisecond;
// A stolen job that ends sooner than this, its fiber included, was not worth the theft.
constexpr Nanos kTrifle = 2 * kMicrosecond;
constexpr Nanos kLongestRest = 64 * kMicrosecond;
constexpr std::size_t kPileOfJobs = 4096;
constexpr int kChurnLooks = 3;
constexpr std::size_t kLargestHaul = 32;
// A queue of fresh fibers that is longer than this is a flat fan-out, not a recursion.
constexpr std::size_t kLongQueue = 256;

// What a thief saw of a victim's fibers that have run before.
struct Sighting {
  Sighting() = default;
  explicit Sighting(const Worker& victim)
      : switches(victim.switches),
        turns_taken(victim.queue.turns_taken()),
        turns(victim.queue.size(Lane::kTurns)),
        next(victim.queue.has_next()) {}

  bool any() const { return next || turns > 0; }
  bool turns_waited(const Sighting& now) const {
    return now.turns > 0 && now.turns_taken - turns_taken < turns;
  }
  bool next_waited(const Sighting& now) const {
    return next && now.next && switches == now.switches;
  }

  std::uint64_t switches = 0;
  std::uint64_t turns_taken = 0;
  std::size_t turns = 0;
  bool next = false;
};

class Theft {
 public:
  Theft(WorkerThread& thief, Worker& victim) : thief_(thief), victim_(victim) {}

  bool take_fresh_fibers() {
    if (!victim_.lock.try_enter(kPatience)) return false;
    RunQueue& queue = victim_.queue;
    const bool fans_out = queue.size(Lane::kFresh) > kLongQueue;
    for (std::size_t n = fans_out ? kLargestHaul : 1; n > 0; --n)
      take(queue.pop_back(Lane::kFresh));
    return leave();
  }

  Job* take_job() {
    JobQueue& jobs = victim_.jobs;
    Nanos patience = kPatience;
    if (jobs.size() == 0) {
      ask_for_forks();
      patience = 0;
    }
    if (thief_.mailbox.has_job() || !victim_.lock.try_enter(patience)) return nullptr;
    if (jobs.size() == 0 && victim_.needs(Worker::kShare)) seize_forks();
    Job* job = jobs.take_oldest();
    if (job != nullptr) jobs.take_fan_out(kLargestHaul - 1, haul_);
    victim_.lock.leave();
    if (job == nullptr) return nullptr;
    count();
    if (!haul_.empty()) thief_.keep_jobs(haul_);
    return job;
  }

  bool take_waiting_fibers(const Sighting& before) {
    if (!victim_.lock.try_enter(kPatience)) return false;
    const Sighting now(victim_);
    if (before.turns_waited(now)) {
      for (std::size_t n = std::min(kLargestHaul, (now.turns + 1) / 2); n > 0; --n) {
        take(victim_.queue.pop_front(Lane::kTurns));
      }
    } else if (before.next_waited(now)) {
      take(victim_.queue.replace_next(nullptr));
    }
    return leave();
  }

 private:
  // The victim shares its forks at its next safe point or join.
  void ask_for_forks() {
    victim_.lock.request();
    victim_.attention.fetch_or(Worker::kShare);
    const Nanos deadline = monotonic_now() + kPatience;
    while (victim_.needs(Worker::kShare) && !thief_.mailbox.has_job() &&
           monotonic_now() < deadline) {
      for (int i = 0; i < 8; ++i) relax_cpu();
    }
  }

  // The victim is in a long leaf. We hold its lock, so kShare stays set; after the fence, any join
  // that it has not finished sees the bit and waits for the lock.
  void seize_forks() {
    if (!victim_.has_private_forks()) return;
    if (process_fence_available()) {
      if (!may_spend_process_fence()) return;
      process_fence();
    }
    stress_point();
    victim_.share_forks();
  }

  void take(Task* task) {
    if (task != nullptr) haul_.push_back(*dequeued(task));
  }

  void count() {
    if (trace::is_on()) trace::stole(victim_.index);
    thief_.steals += 1;
  }

  bool leave() {
    victim_.lock.leave();
    if (haul_.empty()) return false;
    count();
    const Locked locked(thief_.lock);
    while (Task* task = haul_.pop_front()) thief_.queue.push(*task, Lane::kTurns);
    return true;
  }

  WorkerThread& thief_;
  Worker& victim_;
  List<Task> haul_;
};

}  // namespace

bool has_jobs(const Worker& victim) {
  return victim.jobs.size() > 0 || victim.has_forks_to_steal();
}

bool has_new_work(const Worker& victim) {
  return victim.queue.size(Lane::kFresh) > 0 || has_jobs(victim);
}

void Restraint::took_fibers() {
  took_at_ = monotonic_now();
  collisions_then_ = collisions_of_this_thread();
}

bool Restraint::may_take_fibers() {
  const Nanos now = monotonic_now();
  if (took_at_ != 0) {
    const auto collisions = static_cast<Nanos>(collisions_of_this_thread() - collisions_then_);
    const bool thrashed = collisions > 2 && collisions * kThrashingInterval > now - took_at_;
    pause_ = thrashed ? std::clamp(2 * pause_, kLongestRestraint / 8, kLongestRestraint)
                      : pause_ - pause_ / 8;
    until_ = thrashed ? now + pause_ : 0;
    took_at_ = 0;
  }
  return now >= until_;
}

void Restraint::took_job(const Worker& thief, bool may_rest) {
  took_job_at_ = may_rest ? monotonic_now() : 0;
  fibers_ended_then_ = thief.fibers_ended.load(std::memory_order_relaxed);
}

Nanos Restraint::end_of_rest(const Worker& thief) {
  if (took_job_at_ == 0) return 0;
  const Nanos now = monotonic_now();
  const bool trifle = now - std::exchange(took_job_at_, 0) < kTrifle &&
                      thief.fibers_ended.load(std::memory_order_relaxed) != fibers_ended_then_;
  rest_ = trifle ? std::clamp(2 * rest_, kTrifle, kLongestRest) : rest_ / 2;
  return trifle ? now + rest_ : 0;
}

// Returns true as soon as work comes that needs no theft.
static bool wait_for_own_work(WorkerThread& thief, Nanos until) {
  for (Nanos now; until != 0 && (now = monotonic_now()) < until; relax_cpu()) {
    if (thief.has_own_work(now)) return true;
  }
  return false;
}

SearchResult search(WorkerThread& thief, Restraint& restraint, Task*& job) {
  if (wait_for_own_work(thief, restraint.end_of_rest(thief))) return SearchResult::kWork;
  const bool takes_jobs = thief.starts_jobs;
  const bool takes_fibers = restraint.may_take_fibers();
  Scheduler& scheduler = *thief.scheduler;
  const auto workers = scheduler.workers();
  absl::InlinedVector<Sighting, 64> sightings(workers.size());
  const Nanos give_up = monotonic_now() + (scheduler.stopping() ? 0 : kSearchTime);
  for (int churn = 0;;) {
    bool others_busy = false;
    bool saw_fibers = false;
    const std::size_t first = thief.random.below(workers.size());
    for (const bool near : {true, false}) {
      for (std::size_t step = 0; step < workers.size(); ++step) {
        const std::size_t i = (first + step) % workers.size();
        WorkerThread& victim = *workers[i];
        if (&victim == &thief || (victim.cache_domain == thief.cache_domain) != near) continue;
        others_busy = others_busy || !victim.idle;
        if (victim.queue.size(Lane::kFresh) > 0 && Theft(thief, victim).take_fresh_fibers()) {
          return SearchResult::kWork;
        }
        const bool wanted = takes_jobs && has_jobs(victim);
        if (wanted && (job = Theft(thief, victim).take_job()) != nullptr) {
          restraint.took_job(thief,
                             static_cast<Job*>(job)->is_lazy() && victim.jobs.size() < kPileOfJobs);
          return SearchResult::kWork;
        }
        // Its next fork is then shared as it is made, so a long leaf costs us no wait or fence.
        if (takes_jobs && !wanted && !victim.needs(Worker::kWakeForWork)) {
          victim.attention.fetch_or(Worker::kWakeForWork);
        }
        const Sighting now(victim);
        const Sighting before = std::exchange(sightings[i], now);
        if (takes_fibers && (before.turns_waited(now) || before.next_waited(now)) &&
            Theft(thief, victim).take_waiting_fibers(before)) {
          restraint.took_fibers();
          return SearchResult::kWork;
        }
        saw_fibers = saw_fibers || now.any();
      }
    }
    if (saw_fibers && ++churn > kChurnLooks) return SearchResult::kChurn;
    const Nanos looked = monotonic_now();
    if (!saw_fibers && (looked >= give_up ||
                        (!others_busy && (scheduler.one_cpu() || scheduler.gate.holds_jobs())))) {
      return SearchResult::kNothing;
    }
    if (wait_for_own_work(thief, looked + kLookInterval)) return SearchResult::kWork;
  }
}

}  // namespace tryst::internal
