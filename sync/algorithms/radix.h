// Sorts as many numbers as fit in a cache by their digits, with no comparison to mispredict.
#pragma once

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <new>
#include <numeric>
#include <span>
#include <type_traits>
#include <utility>

namespace tryst::internal {

template <class T>
concept HasDigits = (std::integral<T> && !std::same_as<T, bool> && sizeof(T) <= 8) ||
                    std::same_as<T, float> || std::same_as<T, double>;

template <class Compare, class T>
concept Ascends = std::same_as<Compare, std::less<>> || std::same_as<Compare, std::less<T>> ||
                  std::same_as<Compare, std::ranges::less>;

template <class Compare, class T>
concept Descends =
    std::same_as<Compare, std::greater<>> || std::same_as<Compare, std::greater<T>> ||
    std::same_as<Compare, std::ranges::greater>;

template <HasDigits T, bool kDescending>
class RadixSort {
 public:
  // Fewer do not pay for the counters. More, with their copies, would leave a 512 KiB cache.
  static constexpr std::ptrdiff_t kFewest = 128;
  static constexpr std::ptrdiff_t kMost = 24 << 10;

  // Returns false, and changes nothing, if there is no memory for it.
  static bool sort(std::span<T> values) noexcept {
    const std::unique_ptr<T[]> spare(new (std::nothrow) T[values.size()]);
    const std::unique_ptr<Counts> counts(new (std::nothrow) Counts);
    if (!spare || !counts) return false;
    sort(values, spare.get(), *counts);
    return true;
  }

 private:
  using Key = std::conditional_t<sizeof(T) <= 4, std::uint32_t, std::uint64_t>;

  static constexpr int kWidestDigit = 10;

  struct Counts {
    std::uint32_t low[1 << kWidestDigit];
    std::uint32_t high[1 << kWidestDigit];
  };

  // An unsigned number that sorts as `value` should.
  static Key key_of(T value) {
    constexpr int kTop = std::numeric_limits<Key>::digits - 1;
    constexpr Key kSign = Key{1} << kTop;
    Key key;
    if constexpr (std::floating_point<T>) {
      key = std::bit_cast<Key>(value);
      key ^= (0 - (key >> kTop)) | kSign;
    } else {
      key = static_cast<Key>(value) ^ (std::is_signed_v<T> ? kSign : 0);
    }
    return kDescending ? ~key : key;
  }

  static int width_of(std::uint64_t number) { return 64 - std::countl_zero(number); }

  // Two digits, from the top of the keys' span, tell nearly all apart. Each level of recursion has
  // at least 12 bits fewer to sort.
  static void sort(std::span<T> values, T* spare, Counts& counts) {
    Key least = ~Key{0};
    Key most = 0;
    for (const T value : values) {
      least = std::min(least, key_of(value));
      most = std::max(most, key_of(value));
    }
    const int width = width_of(most - least);
    if (width == 0) return;
    const int digit = std::min({kWidestDigit, width_of(values.size()) / 2 + 3, (width + 1) / 2});
    const int shift = std::max(0, width - 2 * digit);
    const Key mask = (Key{1} << digit) - 1;
    const auto prefix = [=](T value) -> Key { return (key_of(value) - least) >> shift; };

    std::fill_n(counts.low, mask + 1, 0);
    std::fill_n(counts.high, mask + 1, 0);
    for (const T value : values) {
      ++counts.low[prefix(value) & mask];
      ++counts.high[prefix(value) >> digit];
    }
    std::exclusive_scan(counts.low, counts.low + mask + 1, counts.low, 0U);
    std::exclusive_scan(counts.high, counts.high + mask + 1, counts.high, 0U);
    for (const T value : values) spare[counts.low[prefix(value) & mask]++] = value;
    for (const T value : std::span(spare, values.size())) {
      values[counts.high[prefix(value) >> digit]++] = value;
    }
    if (shift == 0) return;

    const auto before = [](T a, T b) { return key_of(a) < key_of(b); };
    for (auto next = values.begin();
         (next = std::is_sorted_until(next, values.end(), before)) != values.end();) {
      const Key shared = prefix(*next);
      auto first = next;
      while (first != values.begin() && prefix(first[-1]) == shared) --first;
      while (next != values.end() && prefix(*next) == shared) ++next;
      if (next - first >= kFewest) {
        sort({first, next}, spare, counts);
      } else {
        std::sort(first, next, before);
      }
    }
  }
};

}  // namespace tryst::internal
