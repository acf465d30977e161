// Parallel loops over integers. They need no grain size, nest freely, and a step may block.
//
//   tryst::parallel_for(0, rows, [&](int row) { relax(row); });
//   long total = tryst::parallel_reduce(0, n, 0L, [&](int i) { return v[i]; }, std::plus());
//   auto solved = tryst::find_any(0, 8, [&](int move) { return solve(board, move); });
#pragma once

#include <concepts>
#include <type_traits>

#include "tryst/sync/core/loop_bodies.h"
#include "tryst/sync/fork_join.h"
#include "tryst/sync/search/find.h"

namespace tryst {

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
  return internal::reduce<F, Combine>(first, last, identity, function, combine);
}

// Gives some engaged result of `function(i)` and cancels the other steps, or nullopt if there is
// none.
template <std::integral First, std::integral Last, internal::SearchStep<First, Last> F>
TRYST_INLINE auto find_any(First first, Last last, F&& function) {
  return internal::search<F>(first, last, function, internal::FindAny());
}

}  // namespace tryst
