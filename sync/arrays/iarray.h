// An array of cells that are each written once: an I-structure.
//
//   tryst::IArray<long> fib(50);
//   tryst::parallel_for(0, 50, [&](int i) {
//     fib.put(i, i < 2 ? i : fib.get(i - 1) + fib.get(i - 2));
//   });
#pragma once

#include <concepts>
#include <cstddef>

#include "tryst/sync/arrays/cells.h"
#include "tryst/sync/base_event.h"
#include "tryst/sync/ivar.h"

namespace tryst {

// A shared handle. An index past the end throws std::out_of_range. A value is moved into its cell
// under a spin lock, so its move must not block or call another primitive.
template <std::move_constructible T>
class IArray : public internal::CellArray<T> {
 public:
  explicit IArray(std::size_t size) : internal::CellArray<T>(size) {}

  // Waits until the cell is full. The reference lasts as long as any handle does.
  const T& get(std::size_t index) const {
    internal::CellsOf<T>& cells = *this->cells_;
    Get offer(cells, cells.checked(index));
    internal::sync_offer(offer);
    return cells[index];
  }

  // Gives a copy or, if T has none, a std::reference_wrapper<const T>.
  auto get_event(std::size_t index) const { return base_event<Get>(this->cell(index)); }

 private:
  struct Get final : internal::CellOffer {
    Get(internal::Cells& cells, std::size_t index)
        : CellOffer(cells, index, internal::MVarAccess::kRead) {}
    explicit Get(const internal::CellRef<T>& cell) : Get(*cell.cells, cell.index) {}

    bool try_now() override { return cells_.full(index_); }

    internal::SharedResult<T> result() {
      return static_cast<internal::CellsOf<T>&>(cells_)[index_];
    }
  };
};

}  // namespace tryst
