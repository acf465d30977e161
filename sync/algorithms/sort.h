// A parallel sort, in place. It is not stable, and takes O(n log n) comparisons on any input.
//
//   tryst::parallel_sort(scores);
//   tryst::parallel_sort(people, std::greater(), &Person::age);
#pragma once

#include <concepts>
#include <functional>
#include <iterator>
#include <ranges>
#include <type_traits>
#include <utility>

#include "tryst/sync/algorithms/radix.h"
#include "tryst/sync/algorithms/sorter.h"

namespace tryst {

// `compare` and `project` are called from several threads at once. If one throws, or the caller is
// killed, the range still holds every element.
template <std::random_access_iterator I, std::sentinel_for<I> S, class Compare = std::less<>,
          class Project = std::identity>
  requires std::sortable<I, Compare, Project>
I parallel_sort(I first, S end, Compare compare = {}, Project project = {}) {
  using T = std::iter_value_t<I>;
  const I last = std::ranges::next(first, end);
  const auto less = [&](auto&& a, auto&& b) -> bool {
    return std::invoke(compare, std::invoke(project, a), std::invoke(project, b));
  };
  if constexpr (std::contiguous_iterator<I> && internal::HasDigits<T> &&
                std::same_as<Project, std::identity> &&
                (internal::Ascends<Compare, T> || internal::Descends<Compare, T>)) {
    // One copy of the code then serves every container.
    using Radix = internal::RadixSort<T, internal::Descends<Compare, T>>;
    using Order = std::conditional_t<internal::Descends<Compare, T>, std::greater<>, std::less<>>;
    internal::Sorter<T*, Order, Radix>::run(std::to_address(first), std::to_address(last), {});
  } else {
    internal::Sorter<I, decltype(less)>::run(first, last, less);
  }
  return last;
}

template <std::ranges::random_access_range R, class Compare = std::less<>,
          class Project = std::identity>
  requires std::sortable<std::ranges::iterator_t<R>, Compare, Project>
void parallel_sort(R&& range, Compare compare = {}, Project project = {}) {
  parallel_sort(std::ranges::begin(range), std::ranges::end(range), std::move(compare),
                std::move(project));
}

}  // namespace tryst
