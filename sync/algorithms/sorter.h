// The quicksort behind parallel_sort. Whenever it compares or passes a safe point, every element is
// in the range, or is put back on the way out. The standard sorts do not promise that.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <iterator>
#include <type_traits>
#include <utility>

#include "tryst/sched/this_fiber.h"
#include "tryst/sync/algorithms/presorted.h"
#include "tryst/sync/algorithms/proxies.h"
#include "tryst/sync/fork_join.h"
#include "tryst/sync/runtime.h"

namespace tryst::internal {

// `Radix`, unless it is void, takes over the parts that fit in a cache.
template <class I, class Less, class Radix = void>
class Sorter {
  using T = std::iter_value_t<I>;
  using Shape = Presorted<I, Less>;

 public:
  static void run(I first, I last, const Less& less) {
    const Shape shape(first, last, less);
    if (shape.ascends() || shape.reverse_if_it_descends()) return;
    const auto levels = static_cast<int>(std::bit_width(static_cast<std::size_t>(last - first)));
    if (last - first < kWorthAFork) return Sorter(less, nullptr).sort(first, last, {2 * levels});
    Part all{2 * levels};
    if (shape.nearly_ascends()) {
      // A guess that strays are rare saves some passes, as long as each worker gets a part.
      all.seeks_strays_in = std::clamp<std::ptrdiff_t>((last - first) / worker_count(),
                                                       Shape::kSafeLength, 8 * Shape::kSafeLength);
    }
    fork_as_one([&](Fork& whole) {
      Sorter(less, &whole).sort(first, last, all);
      return true;
    });
  }

 private:
  static constexpr std::ptrdiff_t kShortest = 16;
  static constexpr std::ptrdiff_t kWorthAFork = 512;
  static constexpr bool kCheapToCopy = std::is_trivially_copyable_v<T> && std::copyable<T> &&
                                       sizeof(T) <= 16 && std::contiguous_iterator<I>;

  // What is known of a part of the range.
  struct Part {
    int depth_left;
    bool leftmost = true;  // If not, no element is below the one before it, which stays there.
    std::ptrdiff_t seeks_strays_in = 0;  // Up to this length. 0 unless it seems nearly sorted.
  };

  Sorter(const Less& less, Fork* whole) : less_(less), whole_(whole) {}

  void sort(I first, I last, Part part) const {
    while (last - first > kShortest) {
      if (last - first <= part.seeks_strays_in) {
        if (sort_strays(first, last, part)) return;
        part.seeks_strays_in = last - first > Shape::kSafeLength ? Shape::kSafeLength : 0;
      }
      if constexpr (!std::is_void_v<Radix>) {
        const auto size = last - first;
        if (size >= Radix::kFewest && size <= Radix::kMost && Radix::sort({first, last})) return;
      }
      if (part.depth_left-- == 0) return heap_sort(first, last);
      choose_pivot(first, last);
      if (!part.leftmost && !less_(first[-1], *first)) {
        // No element is below the pivot, so those equal to it are done.
        first = partition(first + 1, last, part, [&](auto&& x) { return !less_(*first, x); });
        continue;
      }
      const I pivot = partition_below_first(first, last, part) - 1;
      if (pivot != first) std::ranges::iter_swap(first, pivot);
      Part right = part;
      right.leftmost = false;
      if (last - first >= kWorthAFork && SharesWords<I>) {
        this_fiber::checkpoint();
      } else if (last - first >= kWorthAFork) {
        fork_part(
            *whole_, [&] { sort(first, pivot, part); }, [&] { sort(pivot + 1, last, right); });
        return;
      }
      sort(first, pivot, part);
      first = pivot + 1;
      part = right;
    }
    insertion_sort(first, last);
  }

  // Returns false if the range is not nearly sorted after all.
  [[gnu::noinline]] bool sort_strays(I first, I last, Part part) const {
    const Shape shape(first, last, less_);
    const I strays = shape.split_off_strays();
    if (strays == first) return false;
    sort(strays, last, {part.depth_left});
    return shape.merge_strays(strays);
  }

  void insertion_sort(I first, I last) const {
    if (first == last) return;
    for (I next = first + 1; next != last; ++next) {
      if (!less_(*next, next[-1])) continue;
      T value = std::ranges::iter_move(next);
      I hole = next;
      try {
        do {
          *hole = std::ranges::iter_move(hole - 1);
        } while (--hole != first && less_(value, hole[-1]));
      } catch (...) {
        *hole = std::move(value);
        throw;
      }
      *hole = std::move(value);
    }
  }

  // For input that defeats the pivots.
  TRYST_COLD void heap_sort(I first, I last) const {
    using Distance = std::iter_difference_t<I>;
    const auto sift_down = [&](Distance parent, Distance size) {
      for (Distance child; (child = 2 * parent + 1) < size; parent = child) {
        if (child + 1 < size && less_(first[child], first[child + 1])) ++child;
        if (!less_(first[parent], first[child])) return;
        std::ranges::iter_swap(first + parent, first + child);
      }
    };
    for (Distance parent = (last - first) / 2; parent-- > 0;) {
      if (is_time_to_look(parent + 1)) safe_point();
      sift_down(parent, last - first);
    }
    for (Distance size = last - first; --size > 0;) {
      if (is_time_to_look(size)) safe_point();
      std::ranges::iter_swap(first, first + size);
      sift_down(0, size);
    }
  }

  I median(I a, I b, I c) const {
    if (less_(*b, *a)) std::swap(a, b);
    if (!less_(*c, *b)) return b;
    return less_(*c, *a) ? a : c;
  }

  // The median of three such medians, and so on, of 3 to the power `levels` spaced elements.
  I pseudo_median(I first, std::iter_difference_t<I> size, int levels) const {
    if (levels == 0) return first + size / 2;
    size /= 3;
    return median(pseudo_median(first, size, levels - 1),
                  pseudo_median(first + size, size, levels - 1),
                  pseudo_median(first + 2 * size, size, levels - 1));
  }

  // Moves it to the front. A long range gets a large sample, so that workers get even shares.
  void choose_pivot(I first, I last) const {
    const auto size = last - first;
    const I pivot = size < 128 ? median(first + 1, first + size / 2, last - 1)
                               : pseudo_median(first + 1, size - 1, size < 8192 ? 2 : 4);
    std::ranges::iter_swap(first, pivot);
  }

  I partition_below_first(I first, I last, Part part) const {
    if constexpr (kCheapToCopy) {
      return partition(first + 1, last, part,
                       [this, pivot = *first](T& x) mutable { return less_(x, pivot); });
    } else {
      return partition(first + 1, last, part, [&](auto&& x) { return less_(x, *first); });
    }
  }

  template <class Test>
  static I partition(I first, I last, Part part, Test goes_left) {
    if constexpr (kCheapToCopy) {
      if (part.seeks_strays_in == 0) return partition_without_branches(first, last, goes_left);
    }
    // It moves only what is on the wrong side, and so keeps the order that there is.
    for (;; ++first) {
      for (auto left = last - first;; ++first, --left) {
        if (is_time_to_look(left)) [[unlikely]] {
          if (left == 0) return first;
          safe_point();
        }
        if (!goes_left(*first)) break;
      }
      for (auto left = --last - first;; --last, --left) {
        if (is_time_to_look(left)) [[unlikely]] {
          if (left == 0) return first;
          safe_point();
        }
        if (goes_left(*last)) break;
      }
      std::ranges::iter_swap(first, last);
    }
  }

  // Swapping every element costs less than mispredicting half the tests.
  template <class Test>
  static I partition_without_branches(I first, I last, Test goes_left) {
    for (I next = first;; safe_point()) {
      const std::ptrdiff_t length = stretch_of(last - next);
#pragma GCC unroll 4
      for (std::ptrdiff_t taken = 0; taken < length; ++taken, ++next) {
        T value = *next;
        const bool left = goes_left(value);
        *next = *first;
        *first = value;
        first += left;
      }
      if (next == last) return first;
    }
  }

  const Less& less_;
  Fork* const whole_;  // Null for a range that is too short to fork.
};

}  // namespace tryst::internal
