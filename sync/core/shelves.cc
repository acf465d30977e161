#include "tryst/sync/core/shelves.h"

#include <span>
#include <stdexcept>
#include <utility>

#include "tryst/runtime/spin_lock.h"
#include "tryst/sched/fiber/view.h"

namespace tryst::internal {
namespace {

// Any more workers share.
constexpr std::size_t kShelves = 64;

}  // namespace

struct alignas(kCacheLine) Shelves::Shelf {
  // Holds the lock.
  Item* pop() {
    Item* item = top;
    if (item != nullptr) top = item->below;
    return item;
  }

  SpinLock lock;
  Relaxed<Item*> top;
};

// A look at one shelf after another could miss an item that moves between them.
class [[nodiscard]] Shelves::AllLocked {
 public:
  explicit AllLocked(const Shelves& of) : shelves(of.shelves_.get(), kShelves) {
    for (Shelf& shelf : shelves) shelf.lock.lock();
  }
  ~AllLocked() {
    for (Shelf& shelf : shelves) shelf.lock.unlock();
  }
  AllLocked(const AllLocked&) = delete;
  AllLocked& operator=(const AllLocked&) = delete;

  const std::span<Shelf> shelves;
};

Shelves::Shelves() : shelves_(std::make_unique<Shelf[]>(kShelves)) {}

Shelves::~Shelves() {
  if (is_any_out()) fatal("a Scratch was destroyed while one of its leases was out");
  for (Item* item = newest_.load(); item != nullptr;) delete std::exchange(item, item->older);
}

Shelves::Shelf& Shelves::own_shelf() const {
  return shelves_[static_cast<std::size_t>(current_view().index) % kShelves];
}

Shelves::Item* Shelves::take() {
  const auto take_from = [](Shelf& shelf) -> Item* {
    if (shelf.top == nullptr) return nullptr;
    const Locked locked(shelf.lock);
    return shelf.pop();
  };
  if (Item* item = take_from(own_shelf())) return item;
  for (Shelf& shelf : std::span(shelves_.get(), kShelves)) {
    if (Item* item = take_from(shelf)) return item;
  }
  const AllLocked all(*this);
  for (Shelf& shelf : all.shelves) {
    if (Item* item = shelf.pop()) return item;
  }
  return nullptr;
}

void Shelves::put_back(Item& item) noexcept {
  Shelf& shelf = own_shelf();
  const Locked locked(shelf.lock);
  item.below = shelf.top;
  shelf.top = &item;
}

Shelves::Item& Shelves::adopt(Item* item) noexcept {
  ++size_;
  while (!newest_.compare_exchange_weak(item->older, item)) relax_cpu();
  return *item;
}

bool Shelves::is_any_out() const {
  const AllLocked all(*this);
  std::size_t shelved = 0;
  for (const Shelf& shelf : all.shelves) {
    for (const Item* item = shelf.top; item != nullptr; item = item->below) ++shelved;
  }
  return shelved != size();
}

Shelves::Item* Shelves::all() const {
  Item* const newest = newest_.load();
  if (is_any_out()) throw std::logic_error("tryst: Scratch::for_each was called with a lease out");
  return newest;
}

}  // namespace tryst::internal
