#pragma once

#include <cstddef>
#include <cstring>

#include "tryst/runtime/platform.h"

namespace tryst::internal {

// The common sizes cost no call.
TRYST_INLINE void copy_bytes(void* to, const void* from, std::size_t size) {
  if (size == 4) {
    std::memcpy(to, from, 4);
  } else if (size == 8) {
    std::memcpy(to, from, 8);
  } else {
    std::memcpy(to, from, size);
  }
}

// A queue of items of one size, which are plain bytes. It grows on request.
class Ring {
 public:
  explicit Ring(std::size_t item_size) : item_size_(item_size) {}
  ~Ring() { replace(nullptr, 0); }
  Ring(const Ring&) = delete;
  Ring& operator=(const Ring&) = delete;

  std::size_t size() const { return pushed_ - popped_; }
  std::size_t slots() const { return slots_; }
  std::size_t bytes() const { return slots_ * item_size_; }
  bool full() const { return size() == slots_; }
  std::size_t popped() const { return popped_; }
  const void* at(std::size_t index) const { return slot(popped_ + index); }

  // Moves the items to `slots` slots, a power of two. Throws std::bad_alloc.
  void resize(std::size_t slots);

  void grow() { resize(slots_ == 0 ? 8 : 2 * slots_); }

  // Gives the memory back. There are no items.
  void clear() { replace(nullptr, 0); }

  TRYST_INLINE void push(const void* item) { copy_bytes(slot(pushed_++), item, item_size_); }
  TRYST_INLINE void pop(void* item) { copy_bytes(item, slot(popped_++), item_size_); }

 private:
  TRYST_INLINE char* slot(std::size_t position) const {
    return bytes_ + (position & (slots_ - 1)) * item_size_;
  }

  void replace(char* bytes, std::size_t slots);

  std::size_t pushed_ = 0;
  std::size_t popped_ = 0;
  std::size_t slots_ = 0;
  char* bytes_ = nullptr;
  const std::size_t item_size_;
};

}  // namespace tryst::internal
