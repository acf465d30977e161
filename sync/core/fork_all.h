// The engine of fork_join. More than two calls are the steps of a loop, and so share one fork.
#pragma once

#include <algorithm>
#include <cstdint>
#include <tuple>
#include <utility>
#include <variant>

#include "tryst/sync/core/fork_calls.h"
#include "tryst/sync/core/loop.h"

namespace tryst::internal {

template <class... Fs>
class Calls {
 public:
  TRYST_INLINE explicit Calls(Fs... functions) : functions_(functions...) {}

  TRYST_INLINE std::tuple<ValueOf<Fs>...> run() {
    Loop<Body>::run({this}, 0, sizeof...(Fs), {});
    return std::apply(
        [](auto&... value) { return std::tuple<ValueOf<Fs>...>(std::move(*value)...); }, values_);
  }

 private:
  struct Body {
    using Value = std::monostate;

    static Value start() { return {}; }
    TRYST_INLINE bool step(Value&, std::uint64_t i) {
      return calls->call(i, std::index_sequence_for<Fs...>()), false;
    }
    static Value combine(Value, Value) { return {}; }
    static void leave_part(Value&) {}

    Calls* calls;
  };

  template <std::size_t kIndex>
  static void call_one(Calls& calls) {
    std::get<kIndex>(calls.values_).fill(std::get<kIndex>(calls.functions_));
  }

  template <std::size_t... kIndex>
  TRYST_INLINE void call(std::uint64_t i, std::index_sequence<kIndex...>) {
    static constexpr void (*kTable[])(Calls&) = {call_one<kIndex>...};
    kTable[i](*this);
  }

  std::tuple<Fs...> functions_;
  std::tuple<Outcome<ValueOf<Fs>>...> values_;
};

template <class F, class... Rest>
TRYST_INLINE std::tuple<ValueOf<F>, ValueOf<Rest>...> fork_small(F first, Rest... rest) {
  if constexpr (sizeof...(Rest) == 0) {
    safe_point();
    return std::tuple<ValueOf<F>>(value_of(first));
  } else if constexpr (sizeof...(Rest) == 1) {
    auto [left, right] = fork_two(first, rest...);
    return {std::move(left), std::move(right)};
  } else {
    return Calls<F, Rest...>(first, rest...).run();
  }
}

template <class... Fs>
TRYST_INLINE std::tuple<ValueOf<Fs>...> fork_all(Fs... functions) {
  if constexpr ((kIsLarge<ValueOf<Fs>> || ...)) {
    auto boxes = with_room_for(std::max({sizeof(ValueOf<Fs>)...}), [&] {
      return fork_small([&functions] { return on_heap(functions); }...);
    });
    return std::apply([](auto&... box) { return std::tuple<ValueOf<Fs>...>(std::move(*box)...); },
                      boxes);
  } else {
    return fork_small(functions...);
  }
}

}  // namespace tryst::internal
