// Parallel loops over integers. They need no grain size, nest freely, and a step may block.
//
//   tryst::parallel_for(0, rows, [&](int row) { relax(row); });
//   long total = tryst::parallel_reduce(0, n, 0L, [&](int i) { return v[i]; }, std::plus());
//   auto solved = tryst::find_any(0, 8, [&](int move) { return solve(board, move); });
#pragma once

#include <concepts>
#include <cstdint>
#include <functional>
#include <optional>
#include <type_traits>
#include <utility>

#include "tryst/sync/core/loop.h"

namespace tryst {
namespace internal {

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

// Carries an answer out of a loop that has been split. No user's code lies in its way.
template <class Maybe>
struct Found {
  Maybe answer;
};

template <class Call, class Maybe>
struct FindBody {
  using Value = Maybe;

  static Maybe start() { return {}; }

  TRYST_INLINE bool step(Maybe& value, std::uint64_t i) {
    Maybe answer = call(i);
    if (answer) value.emplace(std::move(*answer));
    return answer.has_value();
  }

  static Maybe combine(Maybe, Maybe) { return {}; }

  static void leave_part(Maybe& value) {
    if (value) throw Found<Maybe>{std::move(value)};
  }

  Call call;
};

template <class T>
inline constexpr bool kIsOptional = false;
template <class T>
inline constexpr bool kIsOptional<std::optional<T>> = true;

// An identity written as 0 must not narrow a sum of longs or doubles.
template <class Identity, class Step>
using Accumulator =
    typename std::conditional_t<std::is_arithmetic_v<Identity> && std::is_arithmetic_v<Step>,
                                std::common_type<Identity, Step>,
                                std::type_identity<Identity>>::type;

}  // namespace internal

// Calls `function(i)` for each i from `first` up to `last`. The first exception cancels the other
// steps, waits for them and is rethrown.
template <std::integral First, std::integral Last,
          std::invocable<std::common_type_t<First, Last>> F>
TRYST_INLINE void parallel_for(First first, Last last, F&& function) {
  const internal::Indices indices(first, last);
  if (indices.count == 0) return;
  using Body = internal::ForBody<internal::StepCall<std::common_type_t<First, Last>, F>>;
  internal::Loop<Body>::run({{indices.base, function}}, 0, indices.count, {});
}

// Combines the values of `function(i)` in index order, so `combine` must be associative but need
// not commute. `identity` may be used many times.
template <std::integral First, std::integral Last, std::copy_constructible Identity,
          std::invocable<std::common_type_t<First, Last>> F, class Combine>
TRYST_INLINE auto parallel_reduce(First first, Last last, Identity identity, F&& function,
                                  Combine&& combine) {
  using Index = std::common_type_t<First, Last>;
  using T = internal::Accumulator<Identity, internal::ResultOf<F&, Index>>;
  static_assert(std::invocable<Combine&, T, T>, "tryst: combine must take two results");
  const internal::Indices indices(first, last);
  const auto start = static_cast<T>(std::move(identity));
  if (indices.count == 0) return start;
  using Body = internal::ReduceBody<internal::StepCall<Index, F>, T, Combine>;
  return internal::Loop<Body>::run({{indices.base, function}, &start, combine}, 0, indices.count,
                                   start);
}

// Gives some engaged result of `function(i)` and cancels the other steps, or nullopt if there is
// none.
template <std::integral First, std::integral Last,
          std::invocable<std::common_type_t<First, Last>> F>
  requires internal::kIsOptional<internal::ResultOf<F&, std::common_type_t<First, Last>>>
TRYST_INLINE auto find_any(First first, Last last, F&& function) {
  using Index = std::common_type_t<First, Last>;
  using Maybe = internal::ResultOf<F&, Index>;
  using Body = internal::FindBody<internal::StepCall<Index, F>, Maybe>;
  const internal::Indices indices(first, last);
  if (indices.count == 0) return Maybe();
  try {
    return internal::Loop<Body>::run({{indices.base, function}}, 0, indices.count, {});
  } catch (internal::Found<Maybe>& found) {
    return std::move(found.answer);
  }
}

}  // namespace tryst
