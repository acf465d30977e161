#include "tryst/sync/core/ring.h"

#include <algorithm>
#include <new>
#include <utility>

#include "tryst/runtime/allocator.h"

namespace tryst::internal {

Ring* Ring::make(std::size_t begin, std::size_t slots, std::size_t size) {
  return new (allocate(sizeof(Ring) + slots * size)) Ring{{nullptr}, begin, slots - 1};
}

void Ring::free(std::size_t size) noexcept {
  const std::size_t bytes = sizeof(Ring) + slots() * size;
  this->~Ring();
  deallocate(this, bytes);
}

bool RingWriter::find_room(const RingReader& reader, std::size_t capacity) {
  const std::size_t pushed = own_position();
  const std::size_t popped = reader.position();
  const std::size_t allowed = capacity - (pushed - popped);
  limit_ = pushed + std::min(allowed, ring_->slots() - (pushed - std::max(popped, ring_->begin)));
  return allowed > 0;
}

void RingWriter::add_ring(std::size_t slots, std::size_t size) {
  Ring* const ring = Ring::make(own_position(), slots, size);
  std::exchange(ring_, ring)->next.store(ring, std::memory_order_release);
  limit_ = own_position() + 1;
}

bool RingWriter::needs_ring_to_exchange(const RingReader& reader) const {
  return ring_ != reader.ring_ && own_position() - ring_->begin == ring_->slots();
}

// In a full ring, both items have the same slot.
void RingWriter::exchange(RingReader& reader, void* oldest, const void* newest, std::size_t size) {
  const std::size_t popped = reader.own_position();
  copy_bytes(oldest, reader.ring_->slot(popped, size), size);
  push(newest, size);
  stop();
  reader.position_.store(popped + 1, std::memory_order_release);
}

bool RingReader::find_items(const RingWriter& writer, std::size_t size) {
  const std::size_t popped = own_position();
  // Read first, so that we see every ring that holds one of these items.
  std::size_t limit = writer.position();
  while (Ring* next = ring_->next.load(std::memory_order_acquire)) {
    if (next->begin != popped) {
      limit = std::min(limit, next->begin);
      break;
    }
    std::exchange(ring_, next)->free(size);
  }
  limit_ = limit;
  return limit != popped;
}

void RingReader::free_rings(std::size_t size) noexcept {
  while (ring_ != nullptr) {
    std::exchange(ring_, ring_->next.load(std::memory_order_relaxed))->free(size);
  }
}

}  // namespace tryst::internal
