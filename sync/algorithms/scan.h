// Running totals, in parallel: a parallel std::inclusive_scan.
//
//   tryst::parallel_scan(sizes, ends.begin());
//   tryst::parallel_scan(v.begin(), v.end(), v.begin(), std::multiplies());
#pragma once

#include <algorithm>
#include <atomic>
#include <concepts>
#include <cstddef>
#include <functional>
#include <iterator>
#include <optional>
#include <utility>

#include "tryst/sched/this_fiber.h"
#include "tryst/sync/algorithms/proxies.h"
#include "tryst/sync/arrays/iarray.h"
#include "tryst/sync/loops.h"
#include "tryst/sync/runtime.h"

namespace tryst {
namespace internal {

// One pass over memory. Workers take blocks in order; each totals its block, gets the total of all
// before it, passes the sum on, and only then writes, while the block is still in its cache. It
// totals its next block as it writes, so that reads from memory overlap with writes to it.
template <class T, class I, class O, class Combine>
O scan(I input, std::ptrdiff_t size, O output, Combine& combine, std::optional<T> initial) {
  auto add = [&](T total, auto&& next) {
    return static_cast<T>(std::invoke(combine, std::move(total), next));
  };
  auto sum = [&](std::ptrdiff_t i, std::ptrdiff_t end) {
    auto total = static_cast<T>(input[i]);
    while (++i != end) total = add(std::move(total), input[i]);
    return total;
  };
  // Calls `meanwhile` with each index but the first.
  auto write = [&](std::ptrdiff_t i, std::ptrdiff_t end, std::optional<T> before, auto meanwhile) {
    T total = before ? add(std::move(*before), input[i]) : static_cast<T>(input[i]);
    const I from = input;
    const O to = output;
    for (to[i] = total; ++i != end; to[i] = total) {
      meanwhile(i);
      total = add(std::move(total), from[i]);
    }
    return total;
  };
  auto nothing = [](std::ptrdiff_t) {};

  constexpr auto kLongestBlock =
      static_cast<std::ptrdiff_t>((std::size_t{384} << 10) / sizeof(T) + 1);
  const int workers = worker_count();
  const std::ptrdiff_t length = std::clamp<std::ptrdiff_t>(
      size / (8 * workers), std::min<std::ptrdiff_t>(1024, kLongestBlock), kLongestBlock);
  if (workers == 1 || size <= length || SharesWords<O>) {
    for (std::ptrdiff_t first = 0; first < size; first += length) {
      this_fiber::checkpoint();
      initial = write(first, std::min(size, first + length), initial, nothing);
    }
    return output + size;
  }

  const IArray<std::optional<T>> totals_before(static_cast<std::size_t>((size - 1) / length + 2));
  totals_before.put(0, std::move(initial));
  std::atomic<std::ptrdiff_t> taken{0};
  parallel_for(0, workers, [&](int) {
    std::optional<T> own;
    for (std::ptrdiff_t first = taken.fetch_add(length); first < size;) {
      const auto block = static_cast<std::size_t>(first / length);
      const std::ptrdiff_t end = std::min(size, first + length);
      if (!own) own.emplace(sum(first, end));
      // It is usually about to come, and blocking would move this fiber away from its cache.
      for (int spins = 0; spins < 1000 && !totals_before.full(block); ++spins) relax_cpu();
      const std::optional<T>& before = totals_before.get(block);
      totals_before.put(block + 1, before ? add(*before, *own) : *own);

      const std::ptrdiff_t next = taken.fetch_add(length);
      if (next + length <= size) {
        auto total = static_cast<T>(input[next]);
        write(first, end, before, [&, ahead = input + (next - first)](std::ptrdiff_t i) {
          total = add(std::move(total), ahead[i]);
        });
        own.emplace(std::move(total));
      } else {
        write(first, end, before, nothing);
        own.reset();
      }
      first = next;
    }
  });
  return output + size;
}

}  // namespace internal

// Writes to `output`, which may be `first`, and returns the end of what it wrote. `combine` must be
// associative, but need not commute.
template <std::random_access_iterator I, std::sized_sentinel_for<I> S,
          std::random_access_iterator O, class Combine = std::plus<>>
  requires std::invocable<Combine&, std::iter_value_t<I>, std::iter_reference_t<I>>
O parallel_scan(I first, S last, O output, Combine combine = {}) {
  return internal::scan<std::iter_value_t<I>>(first, last - first, output, combine, std::nullopt);
}

// The totals start from `initial`, and are of its type.
template <std::random_access_iterator I, std::sized_sentinel_for<I> S,
          std::random_access_iterator O, class Combine, std::copyable T>
  requires std::invocable<Combine&, T, std::iter_reference_t<I>>
O parallel_scan(I first, S last, O output, Combine combine, T initial) {
  return internal::scan<T>(first, last - first, output, combine, std::move(initial));
}

template <std::ranges::random_access_range R, std::random_access_iterator O, class... Rest>
  requires std::ranges::sized_range<R>
O parallel_scan(R&& range, O output, Rest... combine_and_initial) {
  const auto first = std::ranges::begin(range);
  return parallel_scan(first, first + std::ranges::ssize(range), output,
                       std::move(combine_and_initial)...);
}

}  // namespace tryst
