// An array of cells that are each empty or full, as an MVar is: an M-structure.
//
//   tryst::MArray<int> bins(256, 0);
//   tryst::parallel_for(0, n, [&](int i) {
//     bins.update(pixels[i], [](int count) { return count + 1; });
//   });
#pragma once

#include <concepts>
#include <cstddef>
#include <exception>
#include <functional>
#include <memory>
#include <optional>
#include <type_traits>
#include <utility>

#include "tryst/sync/arrays/cells.h"
#include "tryst/sync/base_event.h"

namespace tryst {

// A shared handle. An index past the end throws std::out_of_range. Values are moved and copied
// under a spin lock, so neither may block or call another primitive.
template <class T>
  requires std::is_nothrow_move_constructible_v<T>
class MArray : public internal::CellArray<T> {
  using Access = internal::MVarAccess;

 public:
  // All cells are empty.
  explicit MArray(std::size_t size) : internal::CellArray<T>(size) {}

  // All cells are full.
  MArray(std::size_t size, const T& value) : MArray(size) {
    for (std::size_t i = 0; i < size; ++i) this->put(i, value);
  }

  // Waits until the cell is full, and empties it.
  T take(std::size_t index) const { return wait<Access::kTake>(index); }
  auto take_event(std::size_t index) const {
    return base_event<Fetch<Access::kTake>>(this->cell(index));
  }

  // Waits until the cell is full, and gives a copy.
  T read(std::size_t index) const { return wait<Access::kRead>(index); }
  auto read_event(std::size_t index) const {
    return base_event<Fetch<Access::kRead>>(this->cell(index));
  }

  // As MVar::update().
  template <std::invocable<const T&> F>
  void update(std::size_t index, F&& function) const {
    internal::CellsOf<T>& cells = *this->cells_;
    internal::CellOffer offer(cells, cells.checked(index), Access::kUpdate);
    internal::sync_offer(offer);
    std::optional<T> fresh;
    std::optional<T> old;
    try {
      fresh.emplace(std::invoke(function, std::as_const(cells[index])));
    } catch (...) {
      cells.fill(index, internal::CellState::kUpdating, [] {});
      throw;
    }
    cells.fill(index, internal::CellState::kUpdating, [&] {
      move_out(cells[index], old);
      std::construct_at(std::addressof(cells[index]), std::move(*fresh));
    });
  }

 private:
  static void move_out(T& from, std::optional<T>& to) noexcept {
    to.emplace(std::move(from));
    from.~T();  // NOLINT(bugprone-use-after-move)
  }

  template <Access kAccess>
  struct Fetch final : internal::CellOffer {
    Fetch(internal::Cells& cells, std::size_t index) : CellOffer(cells, index, kAccess) {}
    explicit Fetch(const internal::CellRef<T>& cell) : Fetch(*cell.cells, cell.index) {}

    void fetch() noexcept override {
      T& stored = static_cast<internal::CellsOf<T>&>(cells_)[index_];
      if constexpr (kAccess == Access::kTake) {
        move_out(stored, value);
      } else {
        try {
          value.emplace(std::as_const(stored));
        } catch (...) {
          error = std::current_exception();
        }
      }
    }

    T result() {
      if (!value) std::rethrow_exception(error);
      return std::move(*value);
    }

    std::optional<T> value;
    std::exception_ptr error;
  };

  template <Access kAccess>
  T wait(std::size_t index) const {
    Fetch<kAccess> offer(*this->cells_, this->cells_->checked(index));
    internal::sync_offer(offer);
    return offer.result();
  }
};

}  // namespace tryst
