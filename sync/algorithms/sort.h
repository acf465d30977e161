// A parallel sort, in place. It is not stable, and takes O(n log n) comparisons on any input.
//
//   tryst::parallel_sort(scores);
//   tryst::parallel_sort(people, std::greater(), &Person::age);
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <functional>
#include <iterator>
#include <type_traits>
#include <utility>

#include "tryst/sched/this_fiber.h"
#include "tryst/sync/algorithms/proxies.h"
#include "tryst/sync/fork_join.h"

namespace tryst {
namespace internal {

// Quicksort. Safe points come only between partitions, so a kill leaves every element in the range.
template <class I, class Less>
class Sorter {
  using T = std::iter_value_t<I>;

 public:
  Sorter(const Less& less, Fork* whole) : less_(less), whole_(whole) {}

  static constexpr std::ptrdiff_t kWorthAFork = 512;

  // Unless `leftmost`, the element before `first` is in its final place.
  void sort(I first, I last, bool leftmost, int depth_left) const {
    while (last - first > kShortest && depth_left-- > 0) {
      choose_pivot(first, last);
      if (!leftmost && !less_(first[-1], *first)) {
        // No element is below the pivot, so those equal to it are done.
        first = partition(first + 1, last, [&](auto&& x) { return !less_(*first, x); });
        continue;
      }
      const I pivot = partition_below_first(first, last) - 1;
      if (pivot != first) std::ranges::iter_swap(first, pivot);
      if (last - first >= kWorthAFork && SharesWords<I>) {
        this_fiber::checkpoint();
      } else if (last - first >= kWorthAFork) {
        fork_part(
            *whole_, [&] { sort(first, pivot, leftmost, depth_left); },
            [&] { sort(pivot + 1, last, false, depth_left); });
        return;
      }
      sort(first, pivot, leftmost, depth_left);
      first = pivot + 1;
      leftmost = false;
    }
    std::ranges::sort(first, last, std::cref(less_));
  }

 private:
  static constexpr std::ptrdiff_t kShortest = 16;
  static constexpr bool kCheapToCopy = std::is_trivially_copyable_v<T> && std::copyable<T> &&
                                       sizeof(T) <= 16 && std::contiguous_iterator<I>;

  I median(I a, I b, I c) const {
    if (less_(*b, *a)) std::swap(a, b);
    if (!less_(*c, *b)) return b;
    return less_(*c, *a) ? a : c;
  }

  // Moves it to the front.
  void choose_pivot(I first, I last) const {
    const auto step = (last - first) / 9;
    auto of_three = [&](I at) { return median(at, at + step, at + 2 * step); };
    std::ranges::iter_swap(first, last - first < 128
                                      ? median(first + 1, first + (last - first) / 2, last - 1)
                                      : median(of_three(first + 1), of_three(first + 3 * step),
                                               of_three(first + 6 * step)));
  }

  I partition_below_first(I first, I last) const {
    if constexpr (kCheapToCopy) {
      return partition(first + 1, last,
                       [this, pivot = *first](T& x) mutable { return less_(x, pivot); });
    } else {
      return partition(first + 1, last, [&](auto&& x) { return less_(x, *first); });
    }
  }

  template <class Test>
  static I partition(I first, I last, Test goes_left) {
    if constexpr (kCheapToCopy) {
      // Swapping every element costs less than mispredicting half the tests.
      for (I next = first; next != last; ++next) {
        T value = *next;
        const bool left = goes_left(value);
        *next = *first;
        *first = value;
        first += left;
      }
      return first;
    } else {
      return std::ranges::partition(first, last, goes_left).begin();
    }
  }

  const Less& less_;
  Fork* const whole_;  // Null for a range that is too short to fork.
};

}  // namespace internal

// `compare` and `project` are called from several threads at once.
template <std::random_access_iterator I, std::sentinel_for<I> S, class Compare = std::less<>,
          class Project = std::identity>
  requires std::sortable<I, Compare, Project>
I parallel_sort(I first, S end, Compare compare = {}, Project project = {}) {
  const I last = std::ranges::next(first, end);
  const auto less = [&](auto&& a, auto&& b) -> bool {
    return std::invoke(compare, std::invoke(project, a), std::invoke(project, b));
  };
  if (std::ranges::is_sorted(first, last, less)) return last;
  const auto levels = static_cast<int>(std::bit_width(static_cast<std::size_t>(last - first)));
  using Sorter = internal::Sorter<I, decltype(less)>;
  auto sort = [&](internal::Fork* whole) {
    Sorter(less, whole).sort(first, last, true, 2 * levels);
    return last;
  };
  if (last - first < Sorter::kWorthAFork) return sort(nullptr);
  return internal::fork_as_one([&](internal::Fork& whole) { return sort(&whole); });
}

template <std::ranges::random_access_range R, class Compare = std::less<>,
          class Project = std::identity>
  requires std::sortable<std::ranges::iterator_t<R>, Compare, Project>
void parallel_sort(R&& range, Compare compare = {}, Project project = {}) {
  parallel_sort(std::ranges::begin(range), std::ranges::end(range), std::move(compare),
                std::move(project));
}

}  // namespace tryst
