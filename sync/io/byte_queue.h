#pragma once

#include <cstddef>
#include <cstring>
#include <memory>
#include <span>
#include <string_view>
#include <utility>

namespace tryst::internal {

// Bytes in one piece, first in, first out, at amortized constant cost for each.
class ByteQueue {
 public:
  std::string_view bytes() const { return {memory_.get() + begin_, end_ - begin_}; }
  std::size_t size() const { return end_ - begin_; }

  // At least `least` bytes behind the queue. Fill some, and call add().
  std::span<char> room(std::size_t least) {
    if (capacity_ - end_ < least) make_room(least);
    return {memory_.get() + end_, capacity_ - end_};
  }

  void add(std::size_t count) { end_ += count; }

  void drop(std::size_t count) {
    begin_ += count;
    if (begin_ < end_) return;
    begin_ = end_ = 0;
    if (capacity_ > kLargestKept) *this = {};
  }

 private:
  static constexpr std::size_t kLargestKept = std::size_t{256} << 10;

  void make_room(std::size_t least) {
    const std::string_view kept = bytes();
    std::unique_ptr<char[]> old;
    if (const std::size_t needed = 2 * kept.size() + least; needed > capacity_) {
      old = std::exchange(memory_, std::make_unique_for_overwrite<char[]>(needed));
      capacity_ = needed;
    }
    if (!kept.empty()) std::memmove(memory_.get(), kept.data(), kept.size());
    begin_ = 0;
    end_ = kept.size();
  }

  std::unique_ptr<char[]> memory_;
  std::size_t capacity_ = 0;
  std::size_t begin_ = 0;
  std::size_t end_ = 0;
};

}  // namespace tryst::internal
