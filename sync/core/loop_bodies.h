// What parallel_for and the reductions give to the loop engine.
#pragma once

#include <concepts>
#include <cstdint>
#include <functional>
#include <memory>
#include <type_traits>
#include <utility>
#include <variant>

#include "tryst/sync/core/large.h"
#include "tryst/sync/core/loop.h"

namespace tryst::internal {

// Steps share one function, so a copy will do only if calling it changes nothing.
template <class F, class... Args>
using SharedCall = std::conditional_t<std::invocable<const std::remove_reference_t<F>&, Args...>,
                                      Held<F>, Held<F&>>;

// A reference to a number may be one to the index itself, which is a temporary.
template <class F, class Index>
using StepResult = std::conditional_t<std::is_arithmetic_v<ResultOf<F&, Index>>,
                                      ResultOf<F&, Index>, std::invoke_result_t<F&, Index>>;

template <class Index, class F>
struct StepCall {
  using Function = std::decay_t<F>;

  // A temporary that Held leaves where it is, only for its size.
  static constexpr bool kIsWorthACopy =
      std::same_as<F, Function> && std::is_trivially_copyable_v<Function> &&
      std::is_copy_constructible_v<Function> && std::invocable<const Function&, Index> &&
      !std::same_as<SharedCall<F, Index>, F> && sizeof(Function) <= 128;

  TRYST_INLINE StepResult<F, Index> operator()(std::uint64_t i) {
    return std::invoke(function, static_cast<Index>(base + i));
  }

  std::uint64_t base;
  [[no_unique_address]] SharedCall<F, Index> function;
};

template <class Call>
struct ForBody {
  using Value = std::monostate;

  static Value start() { return {}; }
  TRYST_INLINE bool step(Value&, std::uint64_t i) { return static_cast<void>(call(i)), false; }
  static Value combine(Value, Value) { return {}; }
  static void leave_part(Value&) {}

  Call call;
};

template <class Call, class T, class Combine>
struct ReduceBody {
  using Value = T;

  static constexpr bool kIsFloatSum =
      std::is_floating_point_v<T> && (std::same_as<std::remove_cvref_t<Combine>, std::plus<>> ||
                                      std::same_as<std::remove_cvref_t<Combine>, std::plus<T>>);

  T start() const { return *identity; }

  TRYST_INLINE bool step(T& value, std::uint64_t i) {
    auto&& next = call(i);
    value = static_cast<T>(std::invoke(join, std::move(value), std::forward<decltype(next)>(next)));
    return false;
  }

  T combine(T left, T right) {
    return static_cast<T>(std::invoke(join, std::move(left), std::move(right)));
  }

  static void leave_part(T&) {}

  Call call;
  const T* identity;
  [[no_unique_address]] SharedCall<Combine, T, T> join;
};

template <class Call, class T, class Combine>
struct LargeReduceBody {
  using Value = std::unique_ptr<T>;

  Value start() const { return std::make_unique<T>(*identity); }

  [[gnu::noinline]] bool step(Value& value, std::uint64_t i) {
    if constexpr (kFitsAFrame || std::is_reference_v<decltype(call(i))>) {
      add(value, call(i));
    } else {
      add(value, std::move(*on_heap([&] { return call(i); })));
    }
    return false;
  }

  Value combine(Value left, Value right) {
    add(left, std::move(*right));
    return left;
  }

  static void leave_part(Value&) {}

  template <class Next>
  [[gnu::noinline]] void add(Value& value, Next&& next) {
    auto sum = [&] {
      return static_cast<T>(std::invoke(join, std::move(*value), std::forward<Next>(next)));
    };
    if constexpr (kFitsAFrame) {
      *value = sum();
    } else {
      value = on_heap(sum);
    }
  }

  // Up to here, a copy for each step costs less than an allocation.
  static constexpr bool kFitsAFrame = sizeof(T) <= 1024;

  Call call;
  const T* identity;
  [[no_unique_address]] SharedCall<Combine, T, T> join;
};

// An identity written as 0 must not narrow a sum of longs or doubles.
template <class Identity, class Step>
using Accumulator =
    typename std::conditional_t<std::is_arithmetic_v<Identity> && std::is_arithmetic_v<Step>,
                                std::common_type<Identity, Step>,
                                std::type_identity<Identity>>::type;

// Gives `run(body)`, where `body` reduces the values of `call`.
template <class T, class Combine, class Call, class Run>
TRYST_INLINE T with_reduce_body(const Call& call, const T& identity,
                                std::remove_reference_t<Combine>& combine, Run run) {
  static_assert(std::invocable<Combine&, T, T>, "tryst: combine must take two results");
  if constexpr (kIsLarge<T>) {
    const LargeReduceBody<Call, T, Combine> body{call, &identity, combine};
    return std::move(*with_room_for(sizeof(T), [&] { return run(body); }));
  } else {
    return run(ReduceBody<Call, T, Combine>{call, &identity, combine});
  }
}

// A reference to `identity` itself if that is a T, which may be too large to copy.
template <class T, class Identity>
TRYST_INLINE std::conditional_t<std::same_as<T, Identity>, const T&, T> as_accumulator(
    const Identity& identity) {
  if constexpr (std::same_as<T, Identity>) {
    return identity;
  } else {
    return static_cast<T>(identity);
  }
}

struct ReduceByLoop {
  template <class Body>
  TRYST_INLINE typename Body::Value operator()(const Body& body, std::uint64_t count) const {
    return Loop<Body>::run(body, 0, count, body.start());
  }
};

// Gives `run(body, count)`, unless there are no steps.
template <class F, class Combine, class First, class Last, class Identity, class Run = ReduceByLoop>
TRYST_INLINE auto reduce(First first, Last last, const Identity& identity,
                         std::remove_reference_t<F>& function,
                         std::remove_reference_t<Combine>& combine, Run run = {}) {
  using Index = std::common_type_t<First, Last>;
  using T = Accumulator<Identity, ResultOf<F&, Index>>;
  const Indices indices(first, last);
  const T& start = as_accumulator<T>(identity);
  if (indices.count == 0) return T(start);
  return with_reduce_body<T, Combine>(StepCall<Index, F>{indices.base, function}, start, combine,
                                      [run, count = indices.count](const auto& body)
                                          TRYST_INLINE_LAMBDA { return run(body, count); });
}

}  // namespace tryst::internal
