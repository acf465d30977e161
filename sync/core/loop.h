// The engine of the parallel loops. A loop runs as a plain one, with its remaining steps on offer
// as one fork. Whenever anything disturbs it, such as a thief's request, it splits what is left in
// two, so it needs no grain size. A long loop of cheap steps takes them in blocks.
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

#include "tryst/sync/fork_join.h"

namespace tryst::internal {

template <class Body>
class Loop : LoopFork {
  using Value = typename Body::Value;

 public:
  // Adds the steps from `first` to `last`, of which there is at least one, to `value`.
  TRYST_INLINE static Value run(Body body, std::uint64_t first, std::uint64_t last, Value value) {
    WorkerView& worker = current_view();
    if (cannot_fork_here(worker)) [[unlikely]] {
      return run_elsewhere(body, first, last, std::move(value));
    }
    if (last - first >= kLongLoop) [[unlikely]] {
      return run_long(body, first, last, std::move(value));
    }
    Loop loop(kKind, body, first, last);
    loop.push(worker);
    std::uint64_t i = first;
    Stop stop;
    try {
      stop = loop.take_steps(worker, body, i, last, value);
    } catch (...) {
      loop.abandon();
    }
    return loop.finish(stop, i, std::move(value));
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
                    std::uint64_t last)
      : LoopFork(fork_kind, first, last), body_(body) {}

  // Puts the steps from `rest` on offer. `worker` may be out of date, but only once this is shared.
  TRYST_INLINE bool disturbed_before(const WorkerView& worker, std::uint64_t rest) {
    next.store(rest, std::memory_order_relaxed);
    compiler_fence();
    return worker.needs(Worker::kAtLoopStep) || shared();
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

  TRYST_INLINE Value finish(Stop stop, std::uint64_t i, Value value) {
    if (stop == Stop::kDone) [[likely]] {
      reclaim();  // Always true: no step was left to share.
    } else if (stop == Stop::kEnded) {
      discard();
    } else {
      return resume(i, std::move(value));
    }
    return value;
  }

  [[gnu::noinline]] static Value run_long(Body body, std::uint64_t first, std::uint64_t last,
                                          Value value) {
    WorkerView& worker = current_view();
    Loop loop(kKind, body, first, last);
    loop.push(worker);
    std::uint64_t i = first;
    Stop stop = Stop::kDone;
    try {
      if constexpr (std::is_move_assignable_v<Value>)
        stop = loop.take_blocks(worker, body, i, value);
      if (stop == Stop::kDone) stop = loop.take_steps(worker, body, i, last, value);
    } catch (...) {
      loop.abandon();
    }
    return loop.finish(stop, i, std::move(value));
  }

  // Leaves some steps.
  TRYST_INLINE Stop take_blocks(const WorkerView& worker, Body& body, std::uint64_t& i,
                                Value& value) {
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
      stop = run_block(body, i, i + length, value);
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

  TRYST_INLINE static Stop run_block(Body& body, std::uint64_t i, std::uint64_t last,
                                     Value& value) {
    Loop block(kBlockKind, body, i, last);
    block.position = Position{i};
    block.cut = Cut::kNo;
    block.push(current_view());
    bool ended = false;
    try {
      while (i != last && !ended && block.cut == Cut::kNo) {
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
      block.abandon();
    }
    const Stop stop = ended ? Stop::kEnded : i == last ? Stop::kDone : Stop::kDisturbed;
    value = block.finish(stop, i, std::move(value));
    return ended ? Stop::kEnded : Stop::kDone;
  }

  TRYST_COLD static Value run_elsewhere(Body body, std::uint64_t first, std::uint64_t last,
                                        Value value) {
    return on_fresh_fiber([&] { return run_part(body, first, last, std::move(value)); });
  }

  [[gnu::noinline]] static Value run_part(Body body, std::uint64_t first, std::uint64_t last,
                                          Value value) {
    Value result = run(body, first, last, std::move(value));
    body.leave_part(result);
    return result;
  }

  // Always makes progress, even if the worker needs attention at every step.
  [[gnu::noinline]] static Value split(Body body, std::uint64_t first, std::uint64_t last,
                                       Value value) {
    if (last - first == 1) {
      attend(Worker::kAtFork);
      body.step(value, first);
      body.leave_part(value);
      return value;
    }
    const std::uint64_t middle = first + (last - first) / 2;
    auto [left, right] = fork_two([&] { return run_part(body, first, middle, std::move(value)); },
                                  [&] { return run_part(body, middle, last, body.start()); });
    return body.combine(std::move(left), std::move(right));
  }

  // Step `i` has not been begun, though it may have been announced.
  [[gnu::noinline]] Value resume(std::uint64_t i, Value value) {
    if (reclaim(false)) return split(body_, i, end, std::move(value));
    Outcome<Value> own;
    try {
      own.fill([&] {
        return shared_from > i ? split(body_, i, shared_from, std::move(value)) : std::move(value);
      });
    } catch (...) {
      abandon();
    }
    await();
    return body_.combine(std::move(*own), std::move(*stolen_));
  }

  static void run_stolen(Fork& fork) {
    auto& loop = static_cast<Loop&>(fork);
    loop.stolen_.fill(
        [&] { return split(loop.body_, loop.shared_from, loop.end, loop.body_.start()); });
  }

  static constexpr ForkKind kKind{run_stolen, ForkKind::kLoop};
  static constexpr ForkKind kBlockKind{run_stolen, ForkKind::kBlock};

  Body body_;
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
