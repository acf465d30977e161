// A parallel loop over elements.
//
//   tryst::parallel_for_each(particles, [](Particle& particle) { particle.move(); });
//   tryst::parallel_for_each(files | std::views::filter(is_stale), rebuild);
#pragma once

#include <absl/functional/function_ref.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <iterator>
#include <optional>
#include <ranges>
#include <type_traits>
#include <utility>
#include <vector>

#include "tryst/sched/this_fiber.h"
#include "tryst/sync/algorithms/proxies.h"
#include "tryst/sync/channel.h"
#include "tryst/sync/crew.h"
#include "tryst/sync/loops.h"

namespace tryst {
namespace internal {

// A function with one signature, which takes a plain value, never gets hold of a proxy.
template <class F, class Value>
concept TakesOnlyValues =
    (std::is_function_v<std::remove_pointer_t<F>> || requires { &F::operator(); }) &&
    std::invocable<F&, Value>;

template <class I, class F>
concept MustTakeTurns =
    SharesWords<I> && !TakesOnlyValues<std::remove_cvref_t<F>, std::iter_value_t<I>>;

// Calls `step` with each number below `count`. If need be, steps that are near each other take
// turns: the even runs go first, and then the odd ones.
template <class I, class F, class Step>
void for_each_place(std::size_t count, Step step) {
  if constexpr (MustTakeTurns<I, F>) {
    constexpr std::size_t kRun = 64;  // No word holds more elements.
    for (const std::size_t start : {std::size_t{0}, kRun}) {
      parallel_for(std::size_t{0}, (count + 2 * kRun - 1) / (2 * kRun), [&](std::size_t pair) {
        const std::size_t first = start + 2 * kRun * pair;
        for (std::size_t i = first; i < std::min(count, first + kRun); ++i) {
          this_fiber::checkpoint();
          step(i);
        }
      });
    }
  } else {
    parallel_for(std::size_t{0}, count, std::move(step));
  }
}

// Calls `batch(hand_on)`. That takes some elements, calls `hand_on()` if there may be more, and
// deals with its own. The next batch is a job, so the gate bounds how far ahead they get.
void in_batches(absl::FunctionRef<void(absl::FunctionRef<void()>)> batch);

// A view may be far longer than memory, so only this many of its iterators are listed at once.
inline constexpr std::size_t kLongestListing = 8192;

template <class I, class S, class F>
void for_each_listed(I first, S last, std::size_t at_once, F& function) {
  in_batches([&](absl::FunctionRef<void()> hand_on) {
    std::vector<I> places;
    for (; first != last && (places.size() < at_once || MustTakeTurns<I, F>); ++first) {
      safe_point();
      places.push_back(first);
    }
    if (first != last) hand_on();
    for_each_place<I, F>(places.size(), [&](std::size_t i) { std::invoke(function, *places[i]); });
  });
}

// How the copy of an element is passed. It is const where a write would have reached the original.
template <class I>
using CopyOf = std::conditional_t<std::is_lvalue_reference_v<std::iter_reference_t<I>>,
                                  const std::iter_value_t<I>&&, std::iter_value_t<I>&&>;

// An input iterator's element lasts only until the next. A copy will do, unless the function needs
// the original or the element is itself a window on the input.
template <class I, class F>
concept TakesCopies = std::constructible_from<std::iter_value_t<I>, std::iter_reference_t<I>> &&
                      std::movable<std::iter_value_t<I>> && std::invocable<F&, CopyOf<I>> &&
                      !std::ranges::view<std::iter_value_t<I>> && !MustTakeTurns<I, F>;

// Reading may block, perhaps until an earlier element is dealt with, so it is a job of its own.
template <class I, class S, class F>
void for_each_copy(I first, S last, F& function) {
  using T = std::iter_value_t<I>;
  constexpr std::size_t kReadAhead = 32;
  const Channel<T> copies(kReadAhead);
  const auto read = [&] {
    for (; first != last; ++first) copies.send(T(*first));
    copies.close();
  };
  const auto batch = [&](absl::FunctionRef<void()> hand_on) {
    std::vector<std::optional<T>> taken;
    taken.reserve(kReadAhead);
    if (!taken.emplace_back(copies.next())) return;
    while (taken.size() < kReadAhead) {
      auto more = poll(copies.next_event());
      if (!more || !*more) break;
      taken.push_back(std::move(*more));
    }
    hand_on();
    parallel_for(std::size_t{0}, taken.size(),
                 [&](std::size_t i) { std::invoke(function, static_cast<CopyOf<I>>(*taken[i])); });
  };
  fork_join(read, [&] { in_batches(batch); });
}

template <class I, class S, class F>
void for_each_element(I first, S last, std::size_t listed_at_once, F& function) {
  if constexpr (std::random_access_iterator<I> && std::sized_sentinel_for<S, I>) {
    // The difference of a 64-bit iota is wider than any index.
    using Difference = std::iter_difference_t<I>;
    const auto count = static_cast<std::size_t>(std::max<Difference>(last - first, 0));
    for_each_place<I, F>(count, [first, &function](std::size_t i) {
      std::invoke(function, first[static_cast<Difference>(i)]);
    });
  } else if constexpr (std::forward_iterator<I>) {
    for_each_listed(first, last, std::random_access_iterator<I> ? kLongestListing : listed_at_once,
                    function);
  } else if constexpr (TakesCopies<I, F>) {
    for_each_copy(std::move(first), last, function);
  } else {
    for (; first != last; ++first) {
      safe_point();
      std::invoke(function, *first);
    }
  }
}

}  // namespace internal

// Elements without random access are first listed, which takes one iterator's room for each. Those
// of an input iterator are copied; if `function` needs the originals, it gets them one at a time.
template <std::input_iterator I, std::sentinel_for<I> S, class F>
  requires std::invocable<F&, std::iter_reference_t<I>>
void parallel_for_each(I first, S last, F&& function) {
  internal::for_each_element(std::move(first), last, SIZE_MAX, function);
}

template <std::ranges::input_range R, class F>
  requires std::invocable<F&, std::ranges::range_reference_t<R>>
void parallel_for_each(R&& range, F&& function) {
  constexpr bool kIsView = std::ranges::view<std::remove_cvref_t<R>>;
  internal::for_each_element(std::ranges::begin(range), std::ranges::end(range),
                             kIsView ? internal::kLongestListing : SIZE_MAX, function);
}

// A view such as a filter changes as it is read, so a const one is copied.
template <std::ranges::view V, class F>
  requires(!std::ranges::range<const V>) && std::copy_constructible<V> &&
          std::ranges::input_range<V> && std::invocable<F&, std::ranges::range_reference_t<V>>
void parallel_for_each(const V& view, F&& function) {
  parallel_for_each(V(view), function);
}

}  // namespace tryst
