// A parallel loop over elements.
//
//   tryst::parallel_for_each(particles, [](Particle& particle) { particle.move(); });
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <iterator>
#include <type_traits>
#include <vector>

#include "tryst/sched/this_fiber.h"
#include "tryst/sync/algorithms/proxies.h"
#include "tryst/sync/loops.h"

namespace tryst {
namespace internal {

// A function with one signature, which takes a plain value, never gets hold of a proxy.
template <class F, class Value>
concept TakesOnlyValues =
    (std::is_function_v<std::remove_pointer_t<F>> || requires { &F::operator(); }) &&
    std::invocable<F&, Value>;

// Calls `step` with each number below `count`. If need be, steps that are near each other take
// turns: the even runs go first, and then the odd ones.
template <class I, class F, class Count, class Step>
void for_each_place(Count count, Step step) {
  if constexpr (SharesWords<I> && !TakesOnlyValues<std::remove_cvref_t<F>, std::iter_value_t<I>>) {
    constexpr Count kRun = 64;  // No word holds more elements.
    for (const Count start : {Count{0}, kRun}) {
      parallel_for(Count{0}, (count + 2 * kRun - 1) / (2 * kRun), [&](Count pair) {
        const Count first = start + 2 * kRun * pair;
        for (Count i = first; i < std::min<Count>(count, first + kRun); ++i) {
          this_fiber::checkpoint();
          step(i);
        }
      });
    }
  } else {
    parallel_for(Count{0}, count, step);
  }
}

}  // namespace internal

// Elements without random access are first listed, which takes one iterator's room for each.
template <std::forward_iterator I, std::sentinel_for<I> S, class F>
  requires std::invocable<F&, std::iter_reference_t<I>>
void parallel_for_each(I first, S last, F&& function) {
  if constexpr (std::random_access_iterator<I>) {
    internal::for_each_place<I, F>(std::ranges::distance(first, last),
                                   [first, &function](auto i) { std::invoke(function, first[i]); });
  } else {
    std::vector<I> places;
    for (; first != last; ++first) places.push_back(first);
    internal::for_each_place<I, F>(places.size(),
                                   [&](std::size_t i) { std::invoke(function, *places[i]); });
  }
}

template <std::ranges::forward_range R, class F>
  requires std::invocable<F&, std::ranges::range_reference_t<R>>
void parallel_for_each(R&& range, F&& function) {
  parallel_for_each(std::ranges::begin(range), std::ranges::end(range), function);
}

}  // namespace tryst
