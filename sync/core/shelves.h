// Where a Scratch keeps what nobody has borrowed. Each worker has a shelf, so it gets back the item
// that is in its cache, and shares no line with the others.
#pragma once

#include <atomic>
#include <cstddef>
#include <memory>

#include "tryst/runtime/platform.h"

namespace tryst::internal {

// Thread-safe.
class Shelves {
 public:
  struct alignas(kCacheLine) Item {
    virtual ~Item() = default;

    Item* older = nullptr;  // Among all items.
    Item* below = nullptr;  // On its shelf.
  };

  Shelves();
  ~Shelves();

  // Null only if, at one moment, every item was out.
  Item* take();
  void put_back(Item& item) noexcept;

  // Owns a new item, which counts as taken.
  Item& adopt(Item* item) noexcept;

  std::size_t size() const { return size_.load(); }

  // The newest item. Throws std::logic_error if any is out.
  Item* all() const;

 private:
  struct Shelf;
  class AllLocked;

  Shelf& own_shelf() const;
  bool is_any_out() const;

  const std::unique_ptr<Shelf[]> shelves_;
  std::atomic<Item*> newest_{nullptr};
  std::atomic<std::size_t> size_{0};
};

}  // namespace tryst::internal
