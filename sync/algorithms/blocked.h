// Parallel loops that hand out whole blocks, for a body with set-up costs or an inner loop.
//
//   tryst::parallel_for(tryst::BlockedRange2d({0, rows, 32}, {0, columns, 32}), [&](auto tile) {
//     for (int r = tile.rows.begin(); r < tile.rows.end(); ++r) {
//       for (int c = tile.columns.begin(); c < tile.columns.end(); ++c) to[c][r] = from[r][c];
//     }
//   });
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <stdexcept>
#include <type_traits>
#include <utility>

#include "tryst/sync/fork_join.h"
#include "tryst/sync/loops.h"

namespace tryst {

// The integers from `first` up to `last`, cut into blocks of `grain`; the last may be shorter. A
// grain of 0 cuts about a thousand. The cuts never depend on the number of workers.
template <std::integral Index = int>
class BlockedRange {
 public:
  BlockedRange(Index first, Index last, std::ptrdiff_t grain = 0)
      : first_(first), last_(std::max(first, last)), grain_(static_cast<std::size_t>(grain)) {
    if (grain < 0) throw std::invalid_argument("tryst: a BlockedRange's grain cannot be negative");
    if (grain == 0) grain_ = size() / kUsualBlocks + 1;
    grain_is_free_ = grain == 0;
  }

  // As in parallel_for, the bounds are compared as numbers, before either is converted.
  template <std::integral First, std::integral Last>
  BlockedRange(First first, Last last, std::ptrdiff_t grain = 0)
      : BlockedRange(
            static_cast<Index>(first),
            std::cmp_less(+first, +last) ? static_cast<Index>(last) : static_cast<Index>(first),
            grain) {
    if (std::cmp_less(+first, +last) &&
        (std::cmp_not_equal(+first, +first_) || std::cmp_not_equal(+last, +last_))) {
      throw std::invalid_argument("tryst: a BlockedRange's bounds do not fit its index type");
    }
  }

  Index begin() const { return first_; }
  Index end() const { return last_; }
  std::size_t size() const {
    return static_cast<std::size_t>(last_) - static_cast<std::size_t>(first_);
  }

  std::size_t block_count() const { return size() == 0 ? 0 : (size() - 1) / grain_ + 1; }

  BlockedRange block(std::size_t number) const {
    const std::size_t first = static_cast<std::size_t>(first_) + number * grain_;
    BlockedRange part = *this;
    part.grain_is_free_ = false;
    part.first_ = static_cast<Index>(first);
    part.last_ = static_cast<Index>(first + std::min(grain_, size() - number * grain_));
    return part;
  }

 private:
  template <std::integral>
  friend struct BlockedRange2d;

  static constexpr std::size_t kUsualBlocks = 1024;

  // Into at most `count` even blocks, unless it was given a grain.
  void cut_into(std::size_t count) {
    if (grain_is_free_ && size() > 0) grain_ = (size() - 1) / std::max<std::size_t>(count, 1) + 1;
  }

  Index first_;
  Index last_;
  std::size_t grain_;
  bool grain_is_free_;
};

template <std::integral First, std::integral Last>
BlockedRange(First, Last, std::ptrdiff_t = 0) -> BlockedRange<std::common_type_t<First, Last>>;

// Tiles, in row-major order. Where a grain is 0, it is chosen to give a few hundred tiles.
template <std::integral Index = int>
struct BlockedRange2d {
  BlockedRange2d(BlockedRange<Index> row_range, BlockedRange<Index> column_range)
      : rows(row_range), columns(column_range) {
    if (rows.grain_is_free_ || columns.grain_is_free_) choose_grains();
  }

  std::size_t block_count() const {
    std::size_t count;
    if (__builtin_mul_overflow(rows.block_count(), columns.block_count(), &count)) {
      throw std::length_error("tryst: a BlockedRange2d has too many tiles");
    }
    return count;
  }

  BlockedRange2d block(std::size_t number) const {
    return {rows.block(number / columns.block_count()),
            columns.block(number % columns.block_count())};
  }

  BlockedRange<Index> rows;
  BlockedRange<Index> columns;

 private:
  void choose_grains() {
    // Enough for many workers. A huge grid gets more, so that a cancel need not wait long.
    constexpr std::size_t kFewestTiles = 256;
    constexpr std::size_t kLargestArea = std::size_t{1} << 16;
    // A prefetcher needs long rows, while a transpose touches a page for each column.
    constexpr std::size_t kWidth = 256;
    // Narrower tiles are cut only to have this many.
    constexpr std::size_t kFewestNarrowTiles = 64;

    std::size_t area;
    if (__builtin_mul_overflow(rows.size(), columns.size(), &area)) area = SIZE_MAX;
    if (area == 0) return;
    const std::size_t tiles = std::max(kFewestTiles, area / kLargestArea);
    const std::size_t most_down = rows.grain_is_free_ ? rows.size() : rows.block_count();
    columns.cut_into(
        std::clamp(columns.size() / kWidth, (kFewestNarrowTiles - 1) / most_down + 1, tiles));
    rows.cut_into(tiles / columns.block_count());
  }
};

template <class R>
concept Blocked = requires(const R& range) {
  { range.block(range.block_count()) } -> std::same_as<R>;
};

// Calls `function(block)` for each block.
template <Blocked R, std::invocable<R> F>
void parallel_for(const R& range, F&& function) {
  parallel_for(std::size_t{0}, range.block_count(),
               [&](std::size_t i) { std::invoke(function, range.block(i)); });
}

// Combines the values of `function(block)`, in order.
template <Blocked R, std::copy_constructible Identity, std::invocable<R> F, class Combine>
auto parallel_reduce(const R& range, Identity identity, F&& function, Combine&& combine) {
  auto step = [&](std::size_t i) { return std::invoke(function, range.block(i)); };
  return internal::reduce<decltype(step), Combine&>(std::size_t{0}, range.block_count(), identity,
                                                    step, combine);
}

namespace internal {

// The blocks of `steps` from `first` up to `last`.
template <class Body>
typename Body::Value reduce_by_halves(Fork& whole, Body body,
                                      const BlockedRange<std::uint64_t>& steps, std::size_t first,
                                      std::size_t last) {
  if (last - first == 1) {
    typename Body::Value total = body.start();
    const BlockedRange block = steps.block(first);
    for (std::uint64_t i = block.begin(); i != block.end(); ++i) {
      safe_point();
      body.step(total, i);
    }
    return total;
  }
  const std::size_t middle = first + (last - first) / 2;
  auto [left, right] = fork_part(
      whole, [&] { return reduce_by_halves(whole, body, steps, first, middle); },
      [&] { return reduce_by_halves(whole, body, steps, middle, last); });
  return body.combine(std::move(left), std::move(right));
}

}  // namespace internal

// As parallel_reduce, but the values are grouped in a way that depends on their number alone. So a
// floating-point result is the same in every run, for any number of workers.
template <std::integral First, std::integral Last, std::copy_constructible Identity,
          std::invocable<std::common_type_t<First, Last>> F, class Combine>
auto parallel_deterministic_reduce(First first, Last last, Identity identity, F&& function,
                                   Combine&& combine) {
  return internal::reduce<F, Combine>(
      first, last, identity, function, combine, [](const auto& body, std::uint64_t count) {
        constexpr std::uint64_t kLongestLeaf = 1024;
        const std::uint64_t grain = std::min(count / 1024 + 1, kLongestLeaf);
        const BlockedRange<std::uint64_t> steps(0, count, static_cast<std::ptrdiff_t>(grain));
        return internal::fork_as_one([&](internal::Fork& whole) {
          return internal::reduce_by_halves(whole, body, steps, 0, steps.block_count());
        });
      });
}

}  // namespace tryst
