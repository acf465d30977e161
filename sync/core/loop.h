// The engine of the parallel loops. A loop runs as a plain one, with its remaining steps on offer
// as one fork. Whenever anything disturbs it, such as a thief's request, it splits what is left in
// two, so it needs no grain size. A long loop of cheap steps takes them in blocks.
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
#pragma once

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <stdexcept>
#include <type_traits>
#include <utility>

#include "tryst/sync/core/fork_calls.h"

namespace tryst::internal {

template <class Body>
class Loop : LoopFork {
  using Value = typename Body::Value;

 public:
  // Adds the steps from `first` to `last`, of which there is at least one, to `value`.
  TRYST_INLINE static Value run(Body body, std::uint64_t first, std::uint64_t last, Value value,
                                Fork* whole = nullptr) {
    WorkerView& worker = current_view();
    if (cannot_fork_here(worker)) [[unlikely]] {
      return run_elsewhere(body, first, last, std::move(value), whole);
    }
    if (last - first >= kLongLoop) [[unlikely]] {
      return run_long(body, first, last, std::move(value), whole);
    }
    Loop loop(whole != nullptr ? kPartKind : kKind, body, first, last, whole);
    loop.push(worker);
    std::uint64_t i = first;
    Stop stop;
    try {
      stop = loop.take_steps(worker, body, i, last, value);
      if (whole != nullptr) body.leave_part(value);
    } catch (...) {
      loop.give_up(whole);
    }
    return loop.finish(stop, i, std::move(value), whole);
  }

 private:
  enum class Stop { kDone, kEnded, kDisturbed };

  // A long loop times its first run of steps. If they are cheap and call nothing, the rest go in
  // blocks.
  static constexpr std::uint64_t kLongLoop = 1024;
  static constexpr std::uint64_t kRun = 64;
  static constexpr std::uint64_t kLongestBlock = 2048;
  static constexpr Nanos kBlockTime = 4 * kMicrosecond;

  TRYST_INLINE Loop(const ForkKind& fork_kind, const Body& body, std::uint64_t first,
                    std::uint64_t last, Fork* whole)
      : LoopFork(fork_kind, first, last), body_(body) {
    if (whole != nullptr) whole_ = whole;
  }

  // In a catch block.
  [[noreturn]] TRYST_INLINE void give_up(Fork* whole) {
    if (whole != nullptr) whole->fail();
    abandon();
  }

  // Puts the steps from `rest` on offer. `worker` may be out of date, but only once this is shared.
  TRYST_INLINE bool disturbed_before(const WorkerView& worker, std::uint64_t rest) {
    next.store(rest, std::memory_order_relaxed);
    compiler_fence();
    return worker.needs(WorkerView::kAtLoopStep) || shared();
  }

  // Advances `i` towards `last`, by at least one step unless it is disturbed.
  TRYST_INLINE Stop take_steps(const WorkerView& worker, Body& body, std::uint64_t& i,
                               std::uint64_t last, Value& value) {
    do {
      if (disturbed_before(worker, i + 1)) [[unlikely]] {
        return Stop::kDisturbed;
      }
      if (body.step(value, i)) return Stop::kEnded;
    } while (++i != last);
    return Stop::kDone;
  }

  TRYST_INLINE Value finish(Stop stop, std::uint64_t i, Value value, Fork* whole) {
    if (stop == Stop::kDone) [[likely]] {
      reclaim();  // Always true: no step was left to share.
    } else if (stop == Stop::kEnded) {
      discard();
    } else {
      return resume(i, std::move(value), whole);
    }
    return value;
  }

  [[gnu::noinline]] static Value run_long(Body body, std::uint64_t first, std::uint64_t last,
                                          Value value, Fork* whole) {
    WorkerView& worker = current_view();
    Loop loop(whole != nullptr ? kPartKind : kKind, body, first, last, whole);
    loop.push(worker);
    std::uint64_t i = first;
    Stop stop = Stop::kDone;
    try {
      if constexpr (std::is_move_assignable_v<Value>) {
        stop = loop.take_blocks(worker, body, i, value, whole != nullptr ? *whole : loop);
      }
      if (stop == Stop::kDone) stop = loop.take_steps(worker, body, i, last, value);
      if (whole != nullptr) body.leave_part(value);
    } catch (...) {
      loop.give_up(whole);
    }
    return loop.finish(stop, i, std::move(value), whole);
  }

  // Leaves some steps.
  TRYST_INLINE Stop take_blocks(const WorkerView& worker, Body& body, std::uint64_t& i,
                                Value& value, Fork& whole) {
    if (disturbed_before(worker, i + 1)) return Stop::kDisturbed;
    cut = Cut::kNo;
    if (body.step(value, i++)) return Stop::kEnded;
    // The compiler knows this only if a step has no call and no atomic operation. Such a step
    // cannot be waiting for another, so a block that hides the others cannot hang.
    if (!__builtin_constant_p(cut == Cut::kNo)) return Stop::kDone;

    const Nanos began = monotonic_now();
    Stop stop = take_steps(worker, body, i, i + kRun, value);
    const auto affordable =
        kRun * kBlockTime / static_cast<std::uint64_t>(monotonic_now() - began + 1);
    while (stop == Stop::kDone) {
      const std::uint64_t length =
          std::min({affordable, kLongestBlock, (end - i) / 2}) / kRun * kRun;
      if (length == 0) break;
      if (disturbed_before(worker, i + length)) return Stop::kDisturbed;
      stop = run_block(body, i, i + length, value, whole);
      i += length;
    }
    return stop;
  }

  // Its length is fixed, since g++ vectorizes no other loop at -O2.
  TRYST_INLINE bool take_run(Body& body, std::uint64_t& i, Value& value) {
    for (std::uint64_t taken = 0; taken < kRun; ++taken) {
      position = Position{i + 1};
      if (body.step(value, i++)) return true;
      if (cut != Cut::kNo) break;
    }
    return false;
  }

  TRYST_INLINE static Stop run_block(Body& body, std::uint64_t i, std::uint64_t last, Value& value,
                                     Fork& whole) {
    Loop block(kBlockKind, body, i, last, &whole);
    block.position = Position{i};
    block.cut = Cut::kNo;
    WorkerView& worker = current_view();
    block.push(worker);
    bool ended = false;
    try {
      // The steps may have turned expensive, so a cancel or the end of a slice cannot wait.
      while (i != last && !ended && block.cut == Cut::kNo &&
             !worker.needs(WorkerView::kCancel | WorkerView::kSlice)) {
        if constexpr (std::is_arithmetic_v<Value>) {
          // Separate sums do not wait for each other's additions.
          Value part = body.start();
          ended = block.take_run(body, i, part);
          value = body.combine(value, part);
        } else {
          ended = block.take_run(body, i, value);
        }
      }
    } catch (...) {
      block.give_up(&whole);
    }
    const Stop stop = ended ? Stop::kEnded : i == last ? Stop::kDone : Stop::kDisturbed;
    value = block.finish(stop, i, std::move(value), &whole);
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
      body.step(value, first);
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
  [[gnu::noinline]] Value resume(std::uint64_t i, Value value, Fork* whole) {
    if (reclaim(false)) {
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
  static constexpr ForkKind kBlockKind{run_part<true>, ForkKind::kBlock, kSite};

  Body body_;
  Fork* whole_;  // Only in a part.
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
