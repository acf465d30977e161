// Loops for a search whose children are sorted best first. An idle worker takes the next step.
//
//   auto plan = tryst::find_first(0, moves, [&](int i) { return solve(board.after(i)); });
//   tryst::parallel_for(tryst::in_order, 0, children, [&](int i) { explore(node.child(i)); });
#pragma once

#include <concepts>
#include <cstdint>
#include <type_traits>

#include "tryst/sync/core/loop_bodies.h"
#include "tryst/sync/search/find.h"
#include "tryst/sync/search/ordered_loop.h"

namespace tryst {

struct InOrder {
  explicit InOrder() = default;
};
inline constexpr InOrder in_order{};

// As parallel_for, but the steps start in order. Only cheap ones are handed out in short runs.
template <std::integral First, std::integral Last,
          std::invocable<std::common_type_t<First, Last>> F>
TRYST_INLINE void parallel_for(InOrder, First first, Last last, F&& function) {
  const internal::Indices indices(first, last);
  if (indices.count == 0) return;
  using Body = internal::ForBody<internal::StepCall<std::common_type_t<First, Last>, F>>;
  internal::OrderedLoop<Body, internal::Team::Goal::kEach>::run({{indices.base, function}},
                                                                indices.count);
}

// The same for parallel_reduce. The values are still combined in index order.
template <std::integral First, std::integral Last, std::copy_constructible Identity,
          std::invocable<std::common_type_t<First, Last>> F, class Combine>
TRYST_INLINE auto parallel_reduce(InOrder, First first, Last last, Identity identity, F&& function,
                                  Combine&& combine) {
  return internal::reduce<F, Combine>(
      first, last, identity, function, combine,
      []<class Body>(const Body& body, std::uint64_t count) TRYST_INLINE_LAMBDA {
        return internal::OrderedLoop<Body, internal::Team::Goal::kReduce>::run(body, count);
      });
}

// Gives what the serial loop would: the engaged result, or the exception, of the lowest step that
// has either. Later steps may have begun, and are cancelled as soon as they cannot matter.
template <std::integral First, std::integral Last, internal::SearchStep<First, Last> F>
TRYST_INLINE auto find_first(First first, Last last, F&& function) {
  return internal::search<F>(
      first, last, function,
      []<class Body>(const Body& body, std::uint64_t count) TRYST_INLINE_LAMBDA {
        return internal::OrderedLoop<Body, internal::Team::Goal::kFirst>::run(body, count);
      });
}

}  // namespace tryst
