// A parallel loop over elements.
//
//   tryst::parallel_for_each(particles, [](Particle& particle) { particle.move(); });
#pragma once

#include <functional>
#include <iterator>
#include <vector>

#include "tryst/sync/loops.h"

namespace tryst {

// Elements without random access are first listed, which takes one iterator's room for each.
template <std::forward_iterator I, std::sentinel_for<I> S, class F>
  requires std::invocable<F&, std::iter_reference_t<I>>
void parallel_for_each(I first, S last, F&& function) {
  if constexpr (std::random_access_iterator<I>) {
    parallel_for(std::iter_difference_t<I>{0}, std::ranges::distance(first, last),
                 [first, &function](auto i) { std::invoke(function, first[i]); });
  } else {
    std::vector<I> places;
    for (; first != last; ++first) places.push_back(first);
    parallel_for(std::size_t{0}, places.size(),
                 [&](std::size_t i) { std::invoke(function, *places[i]); });
  }
}

template <std::ranges::forward_range R, class F>
  requires std::invocable<F&, std::ranges::range_reference_t<R>>
void parallel_for_each(R&& range, F&& function) {
  parallel_for_each(std::ranges::begin(range), std::ranges::end(range), function);
}

}  // namespace tryst
