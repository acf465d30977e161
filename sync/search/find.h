// What the loops that stop at an answer share.
#pragma once

#include <concepts>
#include <cstdint>
#include <memory>
#include <optional>
#include <type_traits>
#include <utility>

#include "tryst/sync/core/large.h"
#include "tryst/sync/core/loop_bodies.h"

namespace tryst::internal {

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

template <class F, class First, class Last>
concept SearchStep = std::invocable<F, std::common_type_t<First, Last>> &&
                     kIsOptional<ResultOf<F&, std::common_type_t<First, Last>>>;

// Gives `run(body, count)`, unless there are no steps. `body` is a FindBody with a small value.
template <class F, class First, class Last, class Run>
TRYST_INLINE auto search(First first, Last last, std::remove_reference_t<F>& function, Run run)
    -> ResultOf<F&, std::common_type_t<First, Last>> {
  using Index = std::common_type_t<First, Last>;
  using Maybe = ResultOf<F&, Index>;
  const Indices indices(first, last);
  if (indices.count == 0) return Maybe();
  StepCall<Index, F> call{indices.base, function};
  if constexpr (kIsLarge<Maybe>) {
    using Boxed = std::optional<std::unique_ptr<Maybe>>;
    auto boxed_call = [call](std::uint64_t i) mutable {
      std::unique_ptr<Maybe> answer = on_heap([&] { return call(i); });
      return *answer ? Boxed(std::move(answer)) : std::nullopt;
    };
    const FindBody<decltype(boxed_call), Boxed> body{boxed_call};
    const Boxed found = with_room_for(sizeof(Maybe), [&] { return run(body, indices.count); });
    if (!found) return Maybe();
    return std::move(**found);
  } else {
    return run(FindBody<StepCall<Index, F>, Maybe>{call}, indices.count);
  }
}

struct FindAny {
  template <class Body, class Maybe = typename Body::Value>
  TRYST_INLINE Maybe operator()(const Body& body, std::uint64_t count) const {
    try {
      return Loop<Body>::run(body, 0, count, {});
    } catch (Found<Maybe>& found) {
      return std::move(found.answer);
    }
  }
};

}  // namespace tryst::internal
