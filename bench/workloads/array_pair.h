#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace bench {

// Two arrays that are half a page out of step, since a load stalls behind a store whose address has
// the same low twelve bits. Left to the heap, they would lie differently under each runtime.
class ArrayPair {
 public:
  explicit ArrayPair(std::size_t size, double value = 0)
      : size_(size),
        distance_(((size + kPage - 1) / kPage * kPage) + (kPage / 2)),
        block_(kPage + distance_ + size, value) {}

  std::span<double> first() {
    const std::size_t past_page = std::bit_cast<uintptr_t>(block_.data()) / sizeof(double) % kPage;
    return {&block_[kPage - past_page], size_};
  }
  std::span<double> second() { return {first().data() + distance_, size_}; }

 private:
  static constexpr std::size_t kPage = 4096 / sizeof(double);

  std::size_t size_;
  std::size_t distance_;
  std::vector<double> block_;
};

}  // namespace bench
