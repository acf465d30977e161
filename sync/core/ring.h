// A queue of plain bytes for one writer and one reader at a time, who share no lock.
//
// The items lie in a chain of rings. The writer goes round the last ring while that has room, and
// otherwise adds another. The reader frees each ring that it leaves. So a short queue allocates
// nothing, a long one is never copied, and memory goes back as it drains.
//
// Each end counts the items that have passed it, and knows how far it may go. Only there does it
// look at the other end, so the two trade a cache line for each batch, not for each item.
#pragma once

#include <atomic>
#include <cstddef>

#include "tryst/runtime/platform.h"
#include "tryst/sync/core/copy_bytes.h"

namespace tryst::internal {

// The slots follow it in memory. Every call is told the size of an item, so that typed code can
// give a constant.
struct Ring {
  // `slots` is 0 or a power of two. Throws std::bad_alloc.
  static Ring* make(std::size_t begin, std::size_t slots, std::size_t size);
  void free(std::size_t size) noexcept;

  std::size_t slots() const { return mask + 1; }

  TRYST_INLINE void* slot(std::size_t position, std::size_t size) {
    return reinterpret_cast<char*>(this + 1) + (position & mask) * size;
  }

  // Releases the next ring's fields to the reader, and the writer's last use of this one.
  std::atomic<Ring*> next;
  const std::size_t begin;  // The position of its first item.
  const std::size_t mask;
};

class RingEnd {
 public:
  // Any thread. Acquires this end's use of the slots before that position.
  std::size_t position() const { return position_.load(std::memory_order_acquire); }

  // The rest is for whoever holds this end.

  void start_at(Ring* ring) { ring_ = ring; }
  Ring& ring() const { return *ring_; }

  // Whether it may go on without a look at the other end. For any other thread, a hint.
  TRYST_INLINE bool ready() const { return own_position() != limit_; }
  // It is not ready again until that look.
  void stop() { limit_ = own_position(); }

 protected:
  TRYST_INLINE std::size_t own_position() const {
    return position_.load(std::memory_order_relaxed);
  }

  std::atomic<std::size_t> position_{0};
  Relaxed<std::size_t> limit_;
  Ring* ring_ = nullptr;
};

class RingReader;

class RingWriter : public RingEnd {
 public:
  // It is ready().
  TRYST_INLINE void push(const void* item, std::size_t size) {
    const std::size_t at = own_position();
    copy_bytes(ring_->slot(at, size), item, size);
    position_.store(at + 1, std::memory_order_release);
  }

  // False if there are `capacity` items. Otherwise it is ready(), or will be after add_ring().
  bool find_room(const RingReader& reader, std::size_t capacity);

  // Makes room for one item. Throws std::bad_alloc.
  void add_ring(std::size_t slots, std::size_t size);

  // These two are for the holder of both ends, with the reader ready(). The second takes the oldest
  // item and adds a new one in one step: nobody sees the queue shorter.
  bool needs_ring_to_exchange(const RingReader& reader) const;
  void exchange(RingReader& reader, void* oldest, const void* newest, std::size_t size);
};

class RingReader : public RingEnd {
 public:
  // It is ready().
  TRYST_INLINE void pop(void* item, std::size_t size) {
    const std::size_t at = own_position();
    copy_bytes(item, ring_->slot(at, size), size);
    position_.store(at + 1, std::memory_order_release);
  }

  // False if there are none. Otherwise it is ready().
  bool find_items(const RingWriter& writer, std::size_t size);

  // For the holder of both ends.
  template <class F>
  void for_each(const RingWriter& writer, std::size_t size, F look) const {
    Ring* ring = ring_;
    for (std::size_t at = own_position(); at != writer.position(); ++at) {
      for (Ring* next; (next = ring->next.load(std::memory_order_relaxed)) && next->begin == at;) {
        ring = next;
      }
      look(ring->slot(at, size));
    }
  }

  // Nobody uses either end again.
  void free_rings(std::size_t size) noexcept;

 private:
  friend class RingWriter;
};

// Any thread. Each is true only if it was so at some instant of the call: the end that is read
// first can only have moved on, which would make it more so.
inline bool was_empty(const RingWriter& writer, const RingReader& reader) {
  const std::size_t popped = reader.position();
  return writer.position() == popped;
}

inline bool was_full(const RingWriter& writer, const RingReader& reader, std::size_t capacity) {
  const std::size_t pushed = writer.position();
  const std::size_t popped = reader.position();
  return pushed > popped && pushed - popped >= capacity;
}

}  // namespace tryst::internal
