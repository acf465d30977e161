#include "tryst/sync/core/ring.h"

#include "tryst/runtime/allocator.h"

namespace tryst::internal {

void Ring::resize(std::size_t slots) {
  auto* bytes = static_cast<char*>(allocate(slots * item_size_));
  for (std::size_t position = popped_; position != pushed_; ++position) {
    copy_bytes(bytes + (position & (slots - 1)) * item_size_, slot(position), item_size_);
  }
  replace(bytes, slots);
}

void Ring::replace(char* bytes, std::size_t slots) {
  if (bytes_ != nullptr) deallocate(bytes_, slots_ * item_size_);
  bytes_ = bytes;
  slots_ = slots;
}

}  // namespace tryst::internal
