// The engine of the parallel loops. A loop runs as a plain one, with its remaining steps on offer
// as one fork. Whenever anything disturbs it, such as a thief's request, it splits what is left in
// two, so it needs no grain size. One of many steps first makes a plan (sched/jobs/pace.h): it may
// post parts to other workers, and takes cheap steps in runs that the compiler can vectorize.
//
// Once it has split, each part knows the fork that is the `whole` loop, and a failure in any part
// cancels that at once. For a loop that is not itself a part, `whole` is null.
//
// A Body is cheap to copy, and has:
//   Value                            what a run of steps gives;
//   Value start()                    that of no steps;
//   bool step(Value&, uint64_t i)    true to end the loop early;
//   Value combine(Value, Value)      for adjacent runs, in order;
//   void leave_part(Value&)          for a part that ended early: throws, to cancel the others.
//   kIsFloatSum                      optional: no step ends the loop, and `combine` commutes.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <functional>
#include <stdexcept>
#include <type_traits>
#include <utility>

#include "tryst/sched/jobs/pace.h"
#include "tryst/sync/core/fork_calls.h"
#include "tryst/sync/core/stepped_fork.h"

namespace tryst::internal {

// A body for a run of steps. If its function is too large to have been copied already, it gets a
// copy now, since any store of a step might otherwise be changing the captures.
template <class Body>
struct BodyForRuns {
  TRYST_INLINE explicit BodyForRuns(Body& shared) : body(shared) {}

  Body& body;
};

template <class Body>
  requires(decltype(Body::call)::kIsWorthACopy)
struct BodyForRuns<Body> {
  TRYST_INLINE explicit BodyForRuns(Body& shared) : copy(shared.call.function.get()), body(shared) {
    body.call.function = std::ref(copy);
  }

  typename decltype(Body::call)::Function copy;
  Body body;
};

template <class Body>
class Loop : SteppedFork {
  using Value = typename Body::Value;

 public:
  // Adds the steps from `first` to `last`, of which there is at least one, to `value`.
  TRYST_INLINE static Value run(Body body, std::uint64_t first, std::uint64_t last, Value value,
                                Fork* whole = nullptr) {
    WorkerView& worker = current_view();
    if (cannot_fork_here(worker)) [[unlikely]] {
      return run_elsewhere(body, first, last, std::move(value), whole);
    }
    if (last - first >= kRun) [[unlikely]] {
      return run_planned(body, first, last, std::move(value), whole);
    }
    Loop loop(whole != nullptr ? kPartKind : kKind, body, first, last, whole);
    loop.push(worker);
    std::uint64_t i = first;
    Stop stop;
    try {
      stop = loop.take_steps(worker, WorkerView::kAtLoopStep, body, i, last, value);
      if (whole != nullptr) body.leave_part(value);
    } catch (...) {
      loop.give_up(whole);
    }
    return loop.finish(stop, i, std::move(value), whole, whole == nullptr);
  }

 private:
  static constexpr std::uint64_t kRun = 64;
  // Parts and runs begin at multiples of this, so that they keep the alignment of an array.
  static constexpr std::uint64_t kAlignment = 8;

  // Tells the site what the steps of one plan have cost.
  class Stopwatch {
   public:
    TRYST_INLINE Stopwatch(bool runs, std::uint64_t first)
        : first_(first), began_(runs ? monotonic_now() : 0) {}

    Nanos time() const { return monotonic_now() - began_; }

    // Only the first call counts.
    TRYST_INLINE void stop(std::uint64_t reached) {
      if (began_ != 0) pace_.record(reached - first_, time());
      began_ = 0;
    }

   private:
    const std::uint64_t first_;
    Nanos began_;
  };

  TRYST_INLINE Loop(const ForkKind& fork_kind, const Body& body, std::uint64_t first,
                    std::uint64_t last, Fork* whole)
      : SteppedFork(fork_kind, first, last), body_(body) {
    if (whole != nullptr) whole_ = whole;
  }

  // In a catch block.
  [[noreturn]] TRYST_INLINE void give_up(Fork* whole) {
    if (whole != nullptr) whole->fail();
    abandon();
  }

  TRYST_INLINE Value finish(Stop stop, std::uint64_t i, Value value, Fork* whole,
                            bool may_plan = false) {
    if (stop == Stop::kDone) [[likely]] {
      reclaim();  // Always true: no step was left to share.
    } else if (stop == Stop::kEnded) {
      discard();
    } else {
      return resume(i, std::move(value), whole, may_plan);
    }
    return value;
  }

  [[gnu::noinline]] static Value run_planned(Body body, std::uint64_t first, std::uint64_t last,
                                             Value value, Fork* whole) {
    const LoopPlan plan =
        whole != nullptr ? pace_.plan_part(last - first) : pace_.plan_whole(last - first);
    return follow(plan, body, first, last, std::move(value), whole);
  }

  TRYST_INLINE static Value follow(LoopPlan plan, const Body& body, std::uint64_t first,
                                   std::uint64_t last, Value value, Fork* whole) {
    return plan.parts > 1 ? spread(plan, body, first, last, std::move(value), whole)
                          : sweep(plan, body, first, last, std::move(value), whole);
  }

  // Posts the far half of the parts to one worker, which spreads them in turn.
  [[gnu::noinline]] static Value spread(LoopPlan plan, Body body, std::uint64_t first,
                                        std::uint64_t last, Value value, Fork* whole) {
    LoopPlan near = plan;
    near.parts = static_cast<std::uint16_t>((plan.parts + 1) / 2);
    const std::uint64_t share = (last - first) / plan.parts;
    std::uint64_t length =
        share * near.parts + (last - first) % plan.parts * near.parts / plan.parts;
    if (share >= kRun) {
      length += (share / 16 * plan.head_start) / 16;
      length -= length % kAlignment;
    }
    Loop right(kPostedKind, body, first + length, last, whole);
    if (whole == nullptr) right.whole_ = &right;
    right.plan_ = plan;
    right.plan_.parts = static_cast<std::uint16_t>(plan.parts - near.parts);
    right.push(current_view());
    post_newest_fork(near.parts);
    Outcome<Value> left;
    try {
      left.fill([&] {
        return follow(near, body, first, first + length, std::move(value), right.whole_);
      });
    } catch (...) {
      right.give_up(whole);
    }
    if (right.reclaim_to_run()) {
      return sweep(LoopPace::plan_leftover(plan), body, first + length, last, std::move(*left),
                   whole);
    }
    right.await();
    return body.combine(std::move(*left), std::move(*right.stolen_));
  }

  [[gnu::noinline]] static Value sweep(LoopPlan plan, Body body, std::uint64_t first,
                                       std::uint64_t last, Value value, Fork* whole) {
    WorkerView& worker = current_view();
    Loop loop(whole != nullptr ? kPartKind : kKind, body, first, last, whole);
    if (plan.manner == LoopPlan::Manner::kBrief) worker.brief_loop = &loop;
    loop.push(worker);
    Stopwatch stopwatch(plan.is_timed, first);
    std::uint64_t i = first;
    Stop stop = Stop::kDone;
    try {
      bool calls_nothing = false;
      if constexpr (std::is_move_assignable_v<Value>) {
        stop = loop.take_first_step(worker, plan, body, i, value, calls_nothing);
      }
      // Unless they are known to be cheap, one run's worth is timed first.
      const std::uint64_t lead = plan.is_cheap ? kAlignment : kRun;
      std::uint64_t until = calls_nothing && last - first > lead ? first + lead : last;
      for (; stop == Stop::kDone && i != last; until = last) {
        stop = loop.take_steps(worker, plan.stops_at, body, i, until, value);
        if constexpr (std::is_move_assignable_v<Value>) {
          if (calls_nothing && stop == Stop::kDone && i != last &&
              (plan.is_cheap ||
               (plan.is_timed && stopwatch.time() < Nanos{kRun} * LoopPace::kCheapStep))) {
            stop = loop.disturbed_before(worker, plan.stops_at, last)
                       ? Stop::kDisturbed
                       : loop.take_block(plan, stopwatch, body, i, value,
                                         whole != nullptr ? *whole : loop);
          }
        }
      }
      if (whole != nullptr) body.leave_part(value);
    } catch (...) {
      loop.give_up(whole);
    }
    note_end(plan, stopwatch, stop, i);
    return loop.finish(stop, i, std::move(value), whole);
  }

  TRYST_INLINE static void note_end(LoopPlan plan, Stopwatch& stopwatch, Stop stop,
                                    std::uint64_t reached) {
    if (plan.manner == LoopPlan::Manner::kBrief) {
      current_view().brief_loop = nullptr;
      if (stop == Stop::kDisturbed) pace_.doubt();
    }
    stopwatch.stop(reached);
  }

  TRYST_INLINE Stop take_first_step(const WorkerView& worker, LoopPlan plan, Body& body,
                                    std::uint64_t& i, Value& value, bool& calls_nothing) {
    if (disturbed_before(worker, plan.stops_at, i + 1)) return Stop::kDisturbed;
    cut = Cut::kNo;
    if (body.step(value, i++)) return Stop::kEnded;
    // The compiler knows this only if a step has no call and no atomic operation. Such a step
    // cannot be waiting for another, so a block that hides the others cannot hang.
    calls_nothing = __builtin_constant_p(cut == Cut::kNo);
    return Stop::kDone;
  }

  // g++ vectorizes it at -O2 only if `length` is a constant.
  TRYST_INLINE bool take_run(Body& body, std::uint64_t& i, std::uint64_t length, Value& value) {
#pragma GCC unroll 8
    for (std::uint64_t taken = 0; taken < length; ++taken) {
      position = Position{i + 1};
      if (body.step(value, i++)) return true;
      if (cut != Cut::kNo) break;
    }
    return false;
  }

  // Separate sums do not wait for each other's additions, and stay in registers.
  TRYST_INLINE bool take_sums(Body& body, std::uint64_t& i, std::uint64_t length, Value& value) {
    constexpr std::uint64_t kTerms = std::is_floating_point_v<Value> ? 8 : kRun;
    Value sum = body.start();
    bool ended = false;
    for (; length >= kTerms && !ended && cut == Cut::kNo; length -= kTerms) {
      Value part = body.start();
      ended = take_run(body, i, kTerms, part);
      sum = body.combine(sum, part);
      // Or g++ would vectorize across the sums, at the price of transposing their terms.
      if constexpr (kTerms < kRun) asm volatile("");
    }
    if (!ended && cut == Cut::kNo) ended = take_run(body, i, length, sum);
    value = body.combine(value, sum);
    return ended;
  }

  // Each lane of a vector register gets a sum of its own.
  TRYST_INLINE bool take_run_in_lanes(Body& body, std::uint64_t& i, Value& value) {
    constexpr std::size_t kLanes = 32 / sizeof(Value);
    Value lanes[kLanes];
    for (Value& lane : lanes) lane = body.start();
    for (std::uint64_t taken = 0; taken < kRun && cut == Cut::kNo; taken += kLanes) {
#pragma GCC unroll 8
      for (Value& lane : lanes) {
        if (cut == Cut::kNo) take_run(body, i, 1, lane);
      }
    }
    Value sum = lanes[0];
    for (std::size_t lane = 1; lane < kLanes; ++lane) sum = body.combine(sum, lanes[lane]);
    value = body.combine(value, sum);
    return false;
  }

  TRYST_INLINE bool take_some(Body& body, std::uint64_t& i, std::uint64_t length, Value& value) {
    if constexpr (requires { requires Body::kIsFloatSum; }) {
      if (length == kRun) return take_run_in_lanes(body, i, value);
    }
    if constexpr (std::is_arithmetic_v<Value>) {
      return take_sums(body, i, length, value);
    } else {
      return take_run(body, i, length, value);
    }
  }

  // Takes all the steps that are left, as a fork that only its owner can share.
  TRYST_INLINE Stop take_block(LoopPlan plan, Stopwatch& stopwatch, Body& body, std::uint64_t& i,
                               Value& value, Fork& whole) {
    const std::uint64_t last = end;
    Loop block(kBlockKind, body, i, last, &whole);
    block.position = Position{i};
    block.cut = Cut::kNo;
    WorkerView& worker = current_view();
    if (worker.brief_loop == this) worker.brief_loop = &block;
    block.push(worker);
    // No thief touches a block, so it has no need of a fence.
    const std::uint32_t stops_at = plan.stops_at & ~std::uint32_t{WorkerView::kNoFence};
    bool ended = false;
    BodyForRuns<Body> own(body);
    try {
      // The steps may have turned expensive, so nothing that needs attention can wait.
      while (i != last && !ended && block.cut == Cut::kNo && !worker.needs(stops_at)) {
        ended = last - i < kRun ? block.take_some(own.body, i, last - i, value)
                                : block.take_some(own.body, i, kRun, value);
      }
    } catch (...) {
      block.give_up(&whole);
    }
    const Stop stop = ended ? Stop::kEnded : i == last ? Stop::kDone : Stop::kDisturbed;
    if (stop != Stop::kDone) note_end(plan, stopwatch, stop, i);
    value = block.finish(stop, i, std::move(value), &whole);
    i = last;
    return ended ? Stop::kEnded : Stop::kDone;
  }

  TRYST_COLD static Value run_elsewhere(Body body, std::uint64_t first, std::uint64_t last,
                                        Value value, Fork* whole) {
    return on_fresh_fiber([&] { return run_apart(body, first, last, std::move(value), whole); });
  }

  [[gnu::noinline]] static Value run_apart(Body body, std::uint64_t first, std::uint64_t last,
                                           Value value, Fork* whole) {
    return run(body, first, last, std::move(value), whole);
  }

  // Always makes progress, even if the worker needs attention at every step.
  [[gnu::noinline]] static Value split(Body body, std::uint64_t first, std::uint64_t last,
                                       Value value, Fork& whole) {
    if (last - first == 1) {
      attend_at_fork(kSite);
      Stopwatch stopwatch(pace_.is_in_doubt(), first);
      body.step(value, first);
      stopwatch.stop(last);
      body.leave_part(value);
      return value;
    }
    const std::uint64_t middle = first + (last - first) / 2;
    Loop right(kHalfKind, body, middle, last, &whole);
    WorkerView& worker = current_view();
    right.push(worker);
    Outcome<Value> left;
    try {
      if (worker.needs(WorkerView::kAtFork)) attend_at_fork(kSite);
      left.fill([&] { return run_apart(body, first, middle, std::move(value), &whole); });
    } catch (...) {
      right.give_up(&whole);
    }
    if (right.reclaim_to_run()) return run_apart(body, middle, last, std::move(*left), &whole);
    right.await();
    return body.combine(std::move(*left), std::move(*right.stolen_));
  }

  // Step `i` has not been begun, though it may have been announced.
  [[gnu::noinline]] Value resume(std::uint64_t i, Value value, Fork* whole, bool may_plan) {
    if (reclaim(false)) {
      // A loop of few steps makes a plan only when others want a share of it.
      if (may_plan) return run_planned(body_, i, end, std::move(value), nullptr);
      if (whole != nullptr) return split(body_, i, end, std::move(value), *whole);
      ForkGroup group;
      return group.run([&] { return split(body_, i, end, std::move(value), group); });
    }
    Outcome<Value> own;
    try {
      own.fill([&] {
        if (shared_from <= i) return std::move(value);
        return split(body_, i, shared_from, std::move(value), whole != nullptr ? *whole : *this);
      });
    } catch (...) {
      give_up(whole);
    }
    await();
    return body_.combine(std::move(*own), std::move(*stolen_));
  }

  // A thief of the rest splits it at once, since the owner is about to run out of steps.
  void run_stolen(Fork& whole, bool is_rest) try {
    stolen_.fill([&] {
      return is_rest ? split(body_, shared_from, end, body_.start(), whole)
                     : run_apart(body_, shared_from, end, body_.start(), &whole);
    });
  } catch (...) {
    whole.fail();
    throw;
  }

  static void run_posted(Fork& fork) {
    auto& loop = static_cast<Loop&>(fork);
    try {
      loop.stolen_.fill([&] {
        return follow(loop.plan_, loop.body_, loop.shared_from, loop.end, loop.body_.start(),
                      loop.whole_);
      });
    } catch (...) {
      loop.whole_->fail();
      throw;
    }
  }

  static void run_rest(Fork& fork) { static_cast<Loop&>(fork).run_stolen(fork, true); }

  template <bool kIsRest>
  static void run_part(Fork& fork) {
    auto& loop = static_cast<Loop&>(fork);
    loop.run_stolen(*loop.whole_, kIsRest);
  }

  static constexpr Site kSite = kSiteOf<Body>;
  static constexpr ForkKind kKind{run_rest, ForkKind::kLoop, kSite};
  static constexpr ForkKind kPartKind{run_part<true>, ForkKind::kLoop, kSite};
  static constexpr ForkKind kHalfKind{run_part<false>, ForkKind::kLoop, kSite};
  static constexpr ForkKind kPostedKind{run_posted, ForkKind::kPosted, kSite};
  static constexpr ForkKind kBlockKind{run_part<true>, ForkKind::kBlock, kSite};

  static constinit inline LoopPace pace_;

  Body body_;
  Fork* whole_;    // Only in a part.
  LoopPlan plan_;  // Only in a posted part.
  Outcome<Value> stolen_;
};

// The integers from `first` up to `last`, which may be of different types. Steps are numbered from
// 0, so that no range overflows.
template <std::integral First, std::integral Last>
struct Indices {
  using Index = std::common_type_t<First, Last>;

  TRYST_INLINE Indices(First first, Last last) : base(static_cast<std::uint64_t>(first)) {
    if (!std::cmp_less(+first, +last)) return;
    if (std::is_unsigned_v<Index> && std::cmp_less(+first, 0)) {
      throw std::invalid_argument("tryst: a loop up to an unsigned bound cannot start below zero");
    }
    count = static_cast<std::uint64_t>(last) - base;
  }

  std::uint64_t base;
  std::uint64_t count = 0;
};

}  // namespace tryst::internal
