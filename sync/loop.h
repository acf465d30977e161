// The engine of the parallel loops. A loop runs as a plain one, with its remaining steps on offer
// as one fork. Whenever anything disturbs it, such as a thief's request, it splits what is left in
// two, so it needs no grain size.
//
// A Body is cheap to copy, and has:
//   Value                            what a run of steps gives;
//   Value start()                    that of no steps;
//   bool step(Value&, uint64_t i)    true to end the loop early;
//   Value combine(Value, Value)      for adjacent runs, in order;
//   void leave_part(Value&)          for a part that ended early: throws, to cancel the others.
#pragma once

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
    Loop loop(body, first, last);
    loop.push(worker);
    std::uint64_t i = first;
    bool ended = false;
    try {
      do {
        loop.next.store(i + 1, std::memory_order_relaxed);
        compiler_fence();
        if (current_view().needs(Worker::kAtLoopStep) || loop.shared()) [[unlikely]] {
          break;
        }
        ended = body.step(value, i);
      } while (!ended && ++i != last);
    } catch (...) {
      loop.abandon();
    }
    if (ended) {
      loop.discard();
    } else if (i == last) [[likely]] {
      loop.reclaim();  // Always true: no step was left to share.
    } else {
      return loop.resume(i, std::move(value));
    }
    return value;
  }

 private:
  TRYST_INLINE Loop(const Body& body, std::uint64_t first, std::uint64_t last)
      : LoopFork(kKind, first, last), body_(body) {}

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

  // Step `i` has been announced, but not begun.
  [[gnu::noinline]] Value resume(std::uint64_t i, Value value) {
    if (reclaim(false)) return split(body_, i, end, std::move(value));
    Outcome<Value> own;
    try {
      own.fill([&] {
        return shared_from > i ? split(body_, i, i + 1, std::move(value)) : std::move(value);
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

  static constexpr ForkKind kKind{run_stolen, true};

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
