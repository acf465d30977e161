// The cells of an IArray or MArray. Four neighbours share a lock and a list of waiters, so a cell
// costs six bytes beyond its value.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <type_traits>
#include <utility>

#include "tryst/gc/counted.h"
#include "tryst/runtime/spin_lock.h"
#include "tryst/sched/diagnosis/profiler.h"
#include "tryst/sched/offer.h"
#include "tryst/sync/core/mvar_core.h"
#include "tryst/sync/errors.h"

namespace tryst::internal {

class Cells;

enum class CellState : std::uint8_t { kEmpty, kFull, kUpdating };

class CellOffer : public Offer {
 public:
  static constexpr bool kLocksToEnroll = true;

  CellOffer(Cells& cells, std::size_t index, MVarAccess access)
      : cells_(cells), index_(index), access_(access) {}

  bool try_now() override;
  bool enroll() final;
  void withdraw() noexcept final;
  const char* describe() const final { return "an array's cell"; }
  const void* waits_on() const final;

 protected:
  // Copies or moves the value out, under the cell's lock.
  virtual void fetch() noexcept {}

  Cells& cells_;
  const std::size_t index_;

 private:
  friend class Cells;

  bool allowed() const;
  void grant();
  bool reads() const { return access_ == MVarAccess::kRead; }
  void join_line();
  void leave_line();

  const MVarAccess access_;
  // A cell has one line of readers and one of writers. The first of each is in the group's list,
  // and holds the rest.
  OfferQueue<CellOffer> behind_;
};

class Cells : public Counted {
 public:
  std::size_t size() const { return size_; }
  bool collectable() const final { return true; }

  // Throws std::out_of_range.
  std::size_t checked(std::size_t index) const {
    if (index >= size_) throw_out_of_range(index);
    return index;
  }

  // Acquires the value that made it so.
  bool full(std::size_t index) const {
    if (state(index).load(std::memory_order_acquire) == CellState::kEmpty) return false;
    note_read(&state(index));
    return true;
  }

  // If the cell is in state `from`, calls `store` under its lock, and makes the cell full.
  template <class F>
  bool fill(std::size_t index, CellState from, F store) {
    ClaimedOffers claimed;
    const Locked locked(group(index).lock);
    if (state(index).load(std::memory_order_relaxed) != from) return false;
    store();
    serve(index, claimed);
    return true;
  }

 protected:
  // Throws std::length_error if `size` values of `value_size` bytes could not be addressed.
  Cells(std::size_t size, std::size_t value_size);

 private:
  friend class CellOffer;

  static constexpr std::size_t kPerGroup = 4;

  struct Group {
    OfferQueue<CellOffer> lines;  // At most two for each cell.
    SpinLock lock;
    std::atomic<CellState> states[kPerGroup];  // Change only under the lock.
  };

  Group& group(std::size_t index) const { return groups_[index / kPerGroup]; }
  std::atomic<CellState>& state(std::size_t index) const {
    return group(index).states[index % kPerGroup];
  }

  CellOffer* first_in_line(std::size_t index, bool of_readers) const;
  void serve(std::size_t index, ClaimedOffers& claimed);
  [[noreturn]] void throw_out_of_range(std::size_t index) const;

  const std::size_t size_;
  std::unique_ptr<Group[]> groups_;
};

template <class T>
class CellsOf final : public Cells {
 public:
  explicit CellsOf(std::size_t size)
      : Cells(size, sizeof(T)), values_(std::allocator<T>().allocate(size)) {}

  ~CellsOf() override {
    if constexpr (!std::is_trivially_destructible_v<T>) {
      for (std::size_t i = 0; i < size(); ++i) {
        if (full(i)) std::destroy_at(values_ + i);
      }
    }
    std::allocator<T>().deallocate(values_, size());
  }

  T& operator[](std::size_t index) const { return values_[index]; }

  bool try_put(std::size_t index, T&& value) {
    return fill(checked(index), CellState::kEmpty,
                [&] { std::construct_at(values_ + index, std::move(value)); });
  }

 private:
  T* const values_;
};

// What an event on one cell owns.
template <class T>
struct CellRef {
  Ref<CellsOf<T>> cells;
  std::size_t index;
};

// What the two kinds of array have in common.
template <class T>
class CellArray {
 public:
  std::size_t size() const { return cells_->size(); }

  // If the cell is full, these throw AlreadyFull or return false, and leave `value` untouched.
  void put(std::size_t index, T&& value) const {
    if (!try_put(index, std::move(value))) throw AlreadyFull("tryst: put() on a cell that is full");
  }
  void put(std::size_t index, const T& value) const { put(index, T(value)); }
  bool try_put(std::size_t index, T&& value) const {
    return cells_->try_put(index, std::move(value));
  }
  bool try_put(std::size_t index, const T& value) const { return try_put(index, T(value)); }

  bool full(std::size_t index) const { return cells_->full(cells_->checked(index)); }

  bool operator==(const CellArray&) const = default;

 protected:
  explicit CellArray(std::size_t size) : cells_(make_ref<CellsOf<T>>(size)) {}

  CellRef<T> cell(std::size_t index) const { return {cells_, cells_->checked(index)}; }

  Ref<CellsOf<T>> cells_;
};

}  // namespace tryst::internal
