// Working space that jobs borrow, in place of a thread-local buffer.
//
//   tryst::Scratch<std::vector<double>> rows([&] { return std::vector<double>(width); });
//   tryst::parallel_for(0, height, [&](int y) {
//     auto row = rows.borrow();
//     filter(image, y, *row);
//   });
#pragma once

#include <absl/functional/any_invocable.h>

#include <concepts>
#include <cstddef>
#include <functional>
#include <type_traits>
#include <utility>

#include "tryst/gc/counted.h"
#include "tryst/sync/core/outcome.h"
#include "tryst/sync/core/shelves.h"

namespace tryst {

// It has only as many T as were ever borrowed at once, and must outlive its leases.
template <class T>
  requires std::is_object_v<T>
class Scratch {
  struct Item final : internal::Shelves::Item {
    template <class Make>
    Item(std::in_place_t, Make& make) : value(std::invoke(make)) {}

    T value;
  };

 public:
  // Its T is nobody else's until it ends, which it may do on any fiber.
  class [[nodiscard]] Lease {
   public:
    Lease(Lease&& other) noexcept
        : shelves_(other.shelves_), item_(std::exchange(other.item_, nullptr)) {}

    Lease& operator=(Lease other) noexcept {
      std::swap(shelves_, other.shelves_);
      std::swap(item_, other.item_);
      return *this;
    }

    ~Lease() {
      if (item_ != nullptr) shelves_->put_back(*item_);
    }

    // Both throw std::logic_error if it was moved from.
    T* operator->() const { return std::addressof(**this); }
    T& operator*() const {
      if (item_ == nullptr) internal::throw_empty_handle();
      return item_->value;
    }

   private:
    friend Scratch;
    Lease(internal::Shelves& shelves, Item& item) : shelves_(&shelves), item_(&item) {}

    internal::Shelves* shelves_;
    Item* item_;
  };

  Scratch()
    requires std::default_initializable<T>
      : Scratch([] { return T(); }) {}

  // Borrowers call `make`, perhaps several at once.
  template <std::invocable Make>
    requires std::same_as<std::invoke_result_t<Make&>, T> ||
             std::constructible_from<T, std::invoke_result_t<Make&>>
  explicit Scratch(Make make)
      : make_([make = std::move(make)]() mutable { return new Item(std::in_place, make); }) {}

  // Never waits. The T is as its last borrower left it.
  Lease borrow() {
    internal::Shelves::Item* item = shelves_.take();
    return Lease(shelves_, static_cast<Item&>(item != nullptr ? *item : shelves_.adopt(make_())));
  }

  std::size_t size() const { return shelves_.size(); }

  // Calls `function` on each T. Throws std::logic_error if one is out.
  template <std::invocable<T&> F>
  void for_each(F&& function) {
    for (auto* item = shelves_.all(); item != nullptr; item = item->older) {
      std::invoke(function, static_cast<Item*>(item)->value);
    }
  }

  template <std::invocable<const T&> F>
  void for_each(F&& function) const {
    for (const auto* item = shelves_.all(); item != nullptr; item = item->older) {
      std::invoke(function, static_cast<const Item*>(item)->value);
    }
  }

 private:
  absl::AnyInvocable<Item*()> make_;
  internal::Shelves shelves_;
};

template <std::invocable Make>
Scratch(Make) -> Scratch<internal::ResultOf<Make&>>;

}  // namespace tryst
