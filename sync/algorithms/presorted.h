// Short cuts for a range that is in order, in reverse order, or nearly in order. Each takes linear
// time, and leaves every element in the range if it fails or a comparison throws.
#pragma once

#include <absl/functional/function_ref.h>

#include <algorithm>
#include <cstddef>
#include <iterator>
#include <new>
#include <utility>
#include <vector>

#include "tryst/sched/cancel.h"
#include "tryst/sync/algorithms/proxies.h"

namespace tryst::internal {

// How many elements a sort passes over between safe points.
inline constexpr std::ptrdiff_t kSortStretch = 4096;

template <class Distance>
TRYST_INLINE Distance stretch_of(Distance left) {
  return std::min<Distance>(left, kSortStretch);
}

// True for one count of elements in each stretch, and for 0.
TRYST_INLINE bool is_time_to_look(std::ptrdiff_t left) { return (left & (kSortStretch - 1)) == 0; }

// Whether `test(from, to)` holds for each stretch of the numbers below `count`. The first goes
// alone, since it usually settles the matter, and the others in parallel.
bool all_stretches(std::ptrdiff_t count,
                   absl::FunctionRef<bool(std::ptrdiff_t, std::ptrdiff_t)> test);

template <class I, class Less>
class Presorted {
  using T = std::iter_value_t<I>;
  using Distance = std::iter_difference_t<I>;

  // Strays wait in a buffer of this many, and are worth seeking if at most one in kRarity is one.
  static constexpr std::ptrdiff_t kMostStrays = (std::size_t{512} << 10) / sizeof(T) + 1;
  static constexpr std::ptrdiff_t kRarity = 8;

 public:
  // Up to this length, the buffer is not what limits the strays.
  static constexpr std::ptrdiff_t kSafeLength = kMostStrays * kRarity;

  Presorted(I first, I last, const Less& less) : first_(first), size_(last - first), less_(less) {}

  bool ascends() const {
    return all_stretches(size_ - 1, [this](std::ptrdiff_t i, std::ptrdiff_t end) {
      while (i != end && !less_(*at(i + 1), *at(i))) ++i;
      return i == end;
    });
  }

  // It swaps as it checks, in one pass. The seams between stretches are checked beforehand.
  bool reverse_if_it_descends() const {
    const auto rises = [this](std::ptrdiff_t i) { return less_(*at(i), *at(i + 1)); };
    const std::ptrdiff_t half = size_ / 2;
    const std::ptrdiff_t last_pair = size_ - 2;
    if (SharesWords<I> || half == 0 || rises(half - 1) || rises(last_pair - (half - 1)))
      return false;
    for (std::ptrdiff_t seam = kSortStretch - 1; seam < half; seam += kSortStretch) {
      if (rises(seam) || rises(last_pair - seam)) return false;
    }
    return all_stretches(half, [&](std::ptrdiff_t from, std::ptrdiff_t to) {
      I front = at(from);
      I back = at(size_ - 1 - from);
      for (const I stop = at(to - 1); front != stop; ++front, --back) {
        if (less_(*front, front[1]) || less_(back[-1], *back)) return false;
        std::ranges::iter_swap(front, back);
      }
      std::ranges::iter_swap(front, back);
      return true;
    });
  }

  // Judges by a sample.
  bool nearly_ascends() const {
    constexpr std::ptrdiff_t kSamples = 32;
    const std::ptrdiff_t step = size_ / kSamples;
    std::ptrdiff_t falls = 0;
    for (std::ptrdiff_t i = step / 2; i + step < size_; i += step)
      falls += less_(*at(i + step), *at(i));
    return falls <= kSamples / kRarity;
  }

  // Moves both elements of each pair that is out of order to the end, which leaves the others
  // sorted. Returns where the strays begin, or the start of the range if there are too many.
  I split_off_strays() const {
    const I last = at(size_);
    const I first = first_;
    const std::ptrdiff_t most = std::min(size_ / kRarity, kMostStrays);
    I kept = first;
    for (I next = first; next != last; safe_point()) {
      for (const I stop = next + stretch_of(last - next); next != stop; ++next) {
        if (kept != first && less_(*next, kept[-1])) [[unlikely]] {
          if (next - --kept >= most) return first;
        } else {
          if (kept != next) std::ranges::iter_swap(kept, next);
          ++kept;
        }
      }
    }
    return kept;
  }

  // Both sides of `strays` are sorted. Returns false if there is no memory for it.
  bool merge_strays(I strays) const {
    struct Stray {
      T value;  // In a struct, since it may be a bool.
    };
    std::vector<Stray> waiting;
    I to = at(size_);
    try {
      waiting.reserve(static_cast<std::size_t>(to - strays));
    } catch (const std::bad_alloc&) {
      return false;
    }
    for (I stray = strays; stray != to; ++stray)
      waiting.push_back({T(std::ranges::iter_move(stray))});
    // From `gap` up to `to`, there is always just room for those that wait.
    I gap = strays;
    try {
      for (; !waiting.empty(); waiting.pop_back()) {
        for (bool goes_on = true; goes_on && gap != first_; safe_point()) {
          const I stop = gap - stretch_of(gap - first_);
          for (T& stray = waiting.back().value; gap != stop && less_(stray, gap[-1]);) {
            *--to = std::ranges::iter_move(--gap);
          }
          goes_on = gap == stop;
        }
        *--to = std::move(waiting.back().value);
      }
    } catch (...) {
      for (Stray& stray : waiting) *gap++ = std::move(stray.value);
      throw;
    }
    return true;
  }

 private:
  I at(std::ptrdiff_t i) const { return first_ + static_cast<Distance>(i); }

  const I first_;
  const std::ptrdiff_t size_;
  const Less& less_;
};

}  // namespace tryst::internal
