#include "tryst/sync/search/team.h"

#include <algorithm>
#include <iterator>
#include <numeric>
#include <utility>

#include "tryst/runtime/clock.h"
#include "tryst/sched/diagnosis/profiler.h"
#include "tryst/sched/jobs/scope.h"
#include "tryst/sync/core/fork_calls.h"
#include "tryst/sync/core/large.h"

namespace tryst::internal {
namespace {

// A claim may cost a cache line's round trip, which is then a few percent of a run.
constexpr Nanos kRunTime = 20 * kMicrosecond;

// Gives each run as many steps as the last one's speed calls for, but at most twice as many.
class RunLength {
 public:
  std::uint64_t next() const { return length_; }

  void note(std::uint64_t steps) {
    if (current_view().simulation != nullptr) return;  // A replay must not depend on the clock.
    const Nanos began = std::exchange(began_, monotonic_now());
    const std::uint64_t affordable =
        steps * kRunTime / static_cast<std::uint64_t>(began_ - began + 1);
    length_ = std::clamp<std::uint64_t>(affordable, 1, 2 * length_);
  }

 private:
  std::uint64_t length_ = 1;
  Nanos began_ = monotonic_now();
};

}  // namespace

// One fiber's runs, up to the first whose fork is stolen. For kFirst, a scope around them.
class Team::Hand : public ListNode {
 public:
  Hand(Team& team, std::uint64_t lowest) : floor(lowest), team_(team) {
    // If it is cancelled already, the first run throws.
    if (team_.goal_ == Goal::kFirst) static_cast<void>(scope.open());
  }

  ~Hand() {
    if (team_.goal_ != Goal::kFirst) return;
    leave();
    scope.close();
  }

  // From now on no answer cancels it. Returns false if one has.
  bool leave() {
    if (team_.goal_ != Goal::kFirst) return true;
    const Locked locked(team_.lock_);
    if (linked()) unlink();
    return !overtaken;
  }

  const std::uint64_t floor;
  // Both are guarded by the team's lock.
  std::uint64_t at = 0;  // Where its latest run began.
  bool overtaken = false;

  struct : Scope {
    void pass_on(Cancellation&) final {}
  } scope;

 private:
  Team& team_;
};

// A sharer queues a job if `next` is below `end`, so one step too many asks for another hand.
struct Team::Run : OrderedFork {
  Run(Team& its_team, StepRange its_steps, bool more_left)
      : OrderedFork(its_team.run_kind_, its_steps.first + 1, its_steps.last + more_left),
        team(its_team),
        steps(its_steps) {}

  Team& team;
  const StepRange steps;
};

Team::Team(Goal goal, LoopFork& whole, Site site)
    : goal_(goal), whole_(whole), run_kind_{join_in, ForkKind::kLoop, site} {
  if (whole.shared_from < whole.end && !is_profiled())
    pool_.push_back({whole.shared_from, whole.end});
}

void Team::work_as_thief() {
  is_profiled() ? fork_each({whole_.shared_from, whole_.end}) : work(0, {});
}

// A profile must see every step as a job, so it has no pool to take them from.
void Team::fork_each(StepRange steps) {
  if (const Locked locked(lock_); steps.first > settled_at_) return;
  if (steps.last - steps.first == 1) return work(steps.first, steps);
  const std::uint64_t middle = std::midpoint(steps.first, steps.last);
  fork_two([&] { fork_each({steps.first, middle}); }, [&] { fork_each({middle, steps.last}); });
}

void Team::join_in(Fork& fork) {
  auto& run = static_cast<Run&>(fork);
  run.team.work(run.steps.first, {run.shared_from, run.steps.last});
}

// What a hand returns is never below its floor, so it stays until those steps are taken.
StepRange Team::claim(Hand& hand, StepRange returned, std::uint64_t length, bool& more_left) {
  const Locked locked(lock_);
  if (hand.overtaken) return {};
  const auto first_below = [this](std::uint64_t step) {
    return std::ranges::partition_point(pool_, [=](StepRange r) { return r.first >= step; });
  };
  if (!returned.empty()) pool_.insert(first_below(returned.first), returned);
  auto lowest = first_below(hand.floor);
  if (lowest == pool_.begin() || (--lowest)->first > settled_at_) return {};

  const StepRange steps{lowest->first,
                        lowest->first + std::min(length, lowest->last - lowest->first)};
  lowest->first = steps.last;
  more_left = !lowest->empty() || lowest != pool_.begin();
  if (lowest->empty()) pool_.erase(lowest);
  hand.at = steps.first;
  if (goal_ == Goal::kFirst && !hand.linked()) hands_.push_back(hand);
  return steps;
}

// Returns false, having ended the fork, if this hand has no more to do.
bool Team::try_run(Hand& hand, Run& run, StepRange& left_over) {
  try {
    if (current_view().needs(WorkerView::kAtFork)) attend_at_fork(run_kind_.site);
    Taken taken = take(run, run.steps);
    if (!taken.ended) {
      if (taken.value) deposit({run.steps.first, taken.reached}, std::move(taken.value));
      left_over = {taken.reached, run.steps.last};
      return true;
    }
    settle(run.steps.first, std::move(taken.value), nullptr);
  } catch (...) {
    std::exception_ptr error = std::current_exception();
    if (goal_ != Goal::kFirst) {
      whole_.fail();
      run.abandon();
    }
    if (!is_killed(error)) {
      settle(run.steps.first, nullptr, std::move(error));
    } else if (hand.leave()) {
      run.abandon();  // The cancel came from further out.
    }
  }
  run.discard();
  return false;
}

void Team::work(std::uint64_t floor, StepRange returned) {
  if (cannot_fork_here(current_view())) [[unlikely]] {
    on_fresh_fiber([&] { work(floor, returned); });
    return;
  }
  Hand hand(*this, floor);
  for (RunLength length;;) {
    bool more_left = false;
    const StepRange steps = claim(hand, returned, length.next(), more_left);
    if (steps.empty()) return;
    Run run(*this, steps, more_left);
    run.push(current_view());
    if (!try_run(hand, run, returned)) return;
    length.note(returned.first - steps.first);
    if (run.reclaim()) continue;

    // The new hand needs this frame until the pool is empty, so we go on in another.
    if (!hand.leave()) return run.discard();
    try {
      work(floor, {returned.first, std::min(run.shared_from, steps.last)});
    } catch (...) {
      run.abandon();
    }
    return run.await();
  }
}

// Runs do not overlap, so any step of one stands for all of them.
void Team::settle(std::uint64_t step, std::unique_ptr<Partial> answer, std::exception_ptr error) {
  Cancellation cancellation;
  const Locked locked(lock_);
  if (step > settled_at_) return;
  settled_at_ = step;
  // The losers are destroyed with the arguments, outside the lock.
  answer_.swap(answer);
  std::swap(error_, error);
  for (Hand* next = hands_.front(); next != nullptr;) {
    Hand& hand = *std::exchange(next, hands_.after(*next));
    if (hand.at <= step) continue;
    hand.overtaken = true;
    hand.unlink();
    cancellation.cancel(hand.scope);
  }
}

// Neighbours are merged outside the lock, since that runs the user's code.
void Team::deposit(StepRange steps, std::unique_ptr<Partial> value) {
  for (;;) {
    decltype(deposits_)::node_type neighbour;
    {
      const Locked locked(lock_);
      const auto after = deposits_.lower_bound(steps.last);
      if (after != deposits_.begin() && std::prev(after)->second.last == steps.first) {
        neighbour = deposits_.extract(std::prev(after));
      } else if (after != deposits_.end() && after->first == steps.last) {
        neighbour = deposits_.extract(after);
      } else {
        Deposit& place = deposits_[steps.first];
        place = {steps.last, std::move(value)};
        return;
      }
    }
    if (neighbour.key() < steps.first) {
      steps.first = neighbour.key();
      value = merge(*neighbour.mapped().value, *value);
    } else {
      steps.last = neighbour.mapped().last;
      value = merge(*value, *neighbour.mapped().value);
    }
  }
}

std::unique_ptr<Team::Partial> Team::result() {
  if (error_) std::rethrow_exception(error_);
  return std::move(deposits_.empty() ? answer_ : deposits_.begin()->second.value);
}

}  // namespace tryst::internal
