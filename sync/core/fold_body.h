// How parallel_fold runs. A part that moves pays for an accumulator and a merge, and the loop
// engine would go on halving the end of a loop long after the halves were worth that.
//
// The rule: if an accumulator is costly and the steps cannot block, work is offered to thieves only
// in parts that take several times as long as making one. Any other fold is an ordinary loop.
//
// The bound: steps that turn expensive are noticed within 1,024 of them, and a cancel within 64.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <type_traits>
#include <utility>

#include "tryst/runtime/clock.h"
#include "tryst/sync/core/loop_bodies.h"

namespace tryst::internal {

template <class Index, class Make, class Step, class Merge>
struct FoldBody {
  using T = ResultOf<Make&>;

  // Not a bare number, for which the engine would start() at every run of steps.
  struct InRegisters {
    TRYST_INLINE T& operator*() { return total; }
    T total;
  };

  // Any other stays where it was made.
  static constexpr bool kIsPlain = std::is_trivially_copyable_v<T> && sizeof(T) <= 64;
  using Value = std::conditional_t<kIsPlain, InRegisters, std::unique_ptr<T>>;

  Value start() const {
    if constexpr (kIsPlain) {
      return {std::invoke(make)};
    } else {
      return on_heap(make);
    }
  }

  TRYST_INLINE bool step(Value& value, std::uint64_t i) {
    std::invoke(add, *value, static_cast<Index>(base + i));
    return false;
  }

  Value combine(Value left, Value right) {
    std::invoke(merge, *left, std::move(*right));
    return left;
  }

  static void leave_part(Value&) {}

  std::uint64_t base;
  [[no_unique_address]] SharedCall<Step, T&, Index> add;
  Held<Make&> make;
  Held<Merge&> merge;
};

// True only if the compiler sees that a step has no call and no atomic operation. It takes none.
template <class Body>
[[gnu::noinline]] bool steps_call_nothing(Body body, typename Body::Value& value) {
  enum class Mark : std::uint32_t { kIntact } mark;
  std::uint64_t zero = 0;
  asm volatile("" : "+r"(zero) : "r"(&mark) : "memory");
  mark = Mark::kIntact;
  if (zero != 0) body.step(value, zero);
  return __builtin_constant_p(mark == Mark::kIntact);
}

template <class Body>
class CostlyFold {
  using Value = typename Body::Value;

 public:
  // Below this, an accumulator costs no more than the theft itself.
  static constexpr Nanos kLeastCost = 2 * kMicrosecond;
  // One step is timed before any is offered, which a loop of fewer would feel.
  static constexpr std::uint64_t kFewestSteps = 256;

  CostlyFold(const Body& body, Nanos cost, Fork& whole) : body_(body), cost_(cost), whole_(whole) {}

  void run(std::uint64_t i, std::uint64_t last, Value& value) const {
    Nanos now = monotonic_now();
    Nanos since = now;
    std::uint64_t from = i;
    for (std::uint64_t length = 1; i != last;) {
      length = std::min(length, last - i);
      take_steps(i, i + length, value);
      i += length;
      const Nanos before = std::exchange(now, monotonic_now());
      const auto step_time = (now - before) / static_cast<Nanos>(length);
      length = step_time < kCheapStep ? kRuns * kRun : step_time < kMicrosecond ? kRuns : 1;
      // A shorter sample would be mostly noise.
      if (now - since < cost_ / 8) continue;
      const double samples_left = static_cast<double>(last - i) / static_cast<double>(i - from);
      if (last - i > 1 && samples_left * static_cast<double>(now - since) >
                              static_cast<double>(2 * kWorthAPart * cost_)) {
        return split(i, last, value);
      }
      since = now;
      from = i;
    }
  }

 private:
  // In accumulators: a merge costs about two more.
  static constexpr Nanos kWorthAPart = 4;
  static constexpr Nanos kCheapStep = 64;
  // The steps between safe points if they are cheap, and the runs between looks at the clock.
  static constexpr std::uint64_t kRun = 64;
  static constexpr std::uint64_t kRuns = 16;

  [[gnu::noinline]] void take_steps(std::uint64_t i, std::uint64_t last, Value& value) const {
    Body body = body_;
    for (; last - i >= kRun; i += kRun) {
      safe_point();
#pragma GCC unroll 4
      for (std::uint64_t taken = 0; taken < kRun; ++taken) body.step(value, i + taken);
    }
    for (; i != last; ++i) {
      safe_point();
      body.step(value, i);
    }
  }

  void split(std::uint64_t first, std::uint64_t last, Value& value) const {
    const std::uint64_t middle = first + (last - first) / 2;
    std::atomic<bool> left_ended = false;
    std::optional<Value> right;
    fork_part(
        whole_,
        [&] {
          run(first, middle, value);
          left_ended.store(true, std::memory_order_release);
        },
        [&] {
          run(middle, last,
              left_ended.load(std::memory_order_acquire) ? value : right.emplace(body_.start()));
        });
    if (right) value = Body(body_).combine(std::move(value), std::move(*right));
  }

  const Body body_;
  const Nanos cost_;
  Fork& whole_;
};

template <class Body>
typename Body::Value fold_on_heap(const Body& body, std::uint64_t count) {
  using Costly = CostlyFold<Body>;
  // A simulation must not depend on the real clock.
  const bool timed = count >= Costly::kFewestSteps && current_view().simulation == nullptr;
  const Nanos began = timed ? monotonic_now() : 0;
  typename Body::Value value = body.start();
  const Nanos cost = timed ? monotonic_now() - began : 0;
  if (cost < Costly::kLeastCost || !steps_call_nothing(body, value)) {
    return Loop<Body>::run(body, 0, count, std::move(value));
  }
  return fork_as_one([&](Fork& whole) {
    Costly(body, cost, whole).run(0, count, value);
    return std::move(value);
  });
}

template <class Body>
TRYST_INLINE typename Body::T fold(const Body& body, std::uint64_t count) {
  if (count == 0) return std::invoke(body.make);
  if constexpr (Body::kIsPlain) {
    return std::move(*Loop<Body>::run(body, 0, count, body.start()));
  } else {
    return std::move(*fold_on_heap(body, count));
  }
}

}  // namespace tryst::internal
