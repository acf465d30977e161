// The loop that stops at an answer.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <utility>

#include "tryst/sync/core/large.h"
#include "tryst/sync/core/loop.h"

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

template <class Maybe, class Call>
TRYST_INLINE Maybe find_small(const Call& call, std::uint64_t count) {
  try {
    return Loop<FindBody<Call, Maybe>>::run({call}, 0, count, {});
  } catch (Found<Maybe>& found) {
    return std::move(found.answer);
  }
}

// There is at least one step.
template <class Maybe, class Call>
TRYST_INLINE Maybe find(Call call, std::uint64_t count) {
  if constexpr (kIsLarge<Maybe>) {
    using Boxed = std::optional<std::unique_ptr<Maybe>>;
    auto boxed_call = [call](std::uint64_t i) mutable {
      std::unique_ptr<Maybe> answer = on_heap([&] { return call(i); });
      return *answer ? Boxed(std::move(answer)) : std::nullopt;
    };
    const Boxed found =
        with_room_for(sizeof(Maybe), [&] { return find_small<Boxed>(boxed_call, count); });
    if (!found) return Maybe();
    return std::move(**found);
  } else {
    return find_small<Maybe>(call, count);
  }
}

}  // namespace tryst::internal
