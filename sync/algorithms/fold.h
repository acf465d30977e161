// A reduction in place, for an accumulator that is costly to copy.
//
//   using Bins = std::vector<int>;
//   Bins bins = tryst::parallel_fold(
//       0, n, [] { return Bins(256); }, [&](Bins& counts, int i) { ++counts[pixels[i]]; },
//       [](Bins& left, Bins&& right) {
//         std::ranges::transform(left, right, left.begin(), std::plus());
//       });
#pragma once

#include <concepts>
#include <cstddef>
#include <functional>
#include <type_traits>
#include <utility>

#include "tryst/sync/algorithms/blocked.h"
#include "tryst/sync/core/fold_body.h"

namespace tryst {

// Whether these three can fold values of type `Item`.
template <class Make, class Step, class Merge, class Item>
concept Folds = std::invocable<Make&> && std::move_constructible<internal::ResultOf<Make&>> &&
                std::invocable<Step&, internal::ResultOf<Make&>&, Item> &&
                std::invocable<Merge&, internal::ResultOf<Make&>&, internal::ResultOf<Make&>>;

// `make()` gives an empty accumulator, `step(total, i)` adds to one, and `merge(left, right)` adds
// to `left` the one whose steps come next. A further one is made only for a part of the loop that
// moves to another fiber. All three are called from several threads at once.
template <std::integral First, std::integral Last, class Make, class Step, class Merge>
  requires Folds<Make, Step, Merge, std::common_type_t<First, Last>>
auto parallel_fold(First first, Last last, Make&& make, Step&& step, Merge&& merge) {
  using Body = internal::FoldBody<std::common_type_t<First, Last>, Make, Step, Merge>;
  const internal::Indices indices(first, last);
  return internal::fold(Body{indices.base, step, make, merge}, indices.count);
}

// Calls `step(total, block)` for each block.
template <Blocked R, class Make, class Step, class Merge>
  requires Folds<Make, Step, Merge, R>
auto parallel_fold(const R& range, Make&& make, Step&& step, Merge&& merge) {
  return parallel_fold(
      std::size_t{0}, range.block_count(), make,
      [&](internal::ResultOf<Make&>& total, std::size_t i) {
        std::invoke(step, total, range.block(i));
      },
      merge);
}

}  // namespace tryst
