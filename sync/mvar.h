// A variable that is either empty or full.
//
//   tryst::MVar<int> best(INT_MAX);
//   best.update([&](int so_far) { return std::min(so_far, cost); });
//   std::cout << best.read() << '\n';
#pragma once

#include <concepts>
#include <functional>
#include <optional>
#include <type_traits>
#include <utility>

#include "tryst/sync/base_event.h"
#include "tryst/sync/core/box.h"
#include "tryst/sync/core/mvar_core.h"
#include "tryst/sync/errors.h"

namespace tryst {
namespace internal {

template <class T, MVarAccess kAccess>
struct TypedMVarOffer final : MVarOffer {
  explicit TypedMVarOffer(const Ref<MVarCore>& variable) : MVarOffer(*variable, kAccess) {}

  T result() {
    if constexpr (kAccess == MVarAccess::kTake) {
      return Box<T>::take(std::move(box));
    } else {
      return Box<T>::in(std::exchange(box, {}));
    }
  }
};

}  // namespace internal

template <class T>
  requires std::is_object_v<T>
class MVar {
  using Box = internal::Box<T>;
  using Take = internal::TypedMVarOffer<T, internal::MVarAccess::kTake>;
  using Read = internal::TypedMVarOffer<T, internal::MVarAccess::kRead>;

 public:
  MVar() : core_(internal::make_ref<internal::MVarCore>()) {}
  explicit MVar(T value) : MVar() { put(std::move(value)); }

  // Throws AlreadyFull if it is, and gives `value` back.
  void put(T&& value) const {
    if (!try_put(std::move(value))) throw AlreadyFull();
  }
  void put(const T& value) const { put(T(value)); }

  bool try_put(const T& value) const { return try_put(T(value)); }
  bool try_put(T&& value) const {
    internal::MVarCore& core = *core_;
    auto box = Box::of([&]() -> T { return std::move(value); });
    if (core.put(box)) return true;
    if constexpr (std::is_move_assignable_v<T>) value = std::move(Box::in(box));
    return false;
  }

  // Waits until it is full, and empties it.
  T take() const { return wait<Take>(); }
  auto take_event() const { return base_event<Take>(core_); }
  std::optional<T> try_take() const { return attempt<Take>(); }

  // Waits until it is full, and gives a copy.
  T read() const { return wait<Read>(); }
  auto read_event() const { return base_event<Read>(core_); }
  std::optional<T> try_read() const { return attempt<Read>(); }

  // Waits until it is full, and replaces the value with `function(value)`, which may block.
  // Meanwhile readers get the old value and takers wait. If `function` throws or is killed, nothing
  // changes.
  template <std::invocable<const T&> F>
  void update(F&& function) const {
    internal::MVarCore& core = *core_;
    internal::MVarOffer offer(core, internal::MVarAccess::kUpdate);
    internal::sync_offer(offer);
    // The variable keeps the old box alive. With our count on it, a taker could not move from it.
    const T& old = Box::in(offer.box);
    offer.box = {};
    internal::Ref<internal::Counted> box;
    try {
      box = Box::of([&]() -> T { return std::invoke(function, old); });
    } catch (...) {
      core.end_update({});
      throw;
    }
    core.end_update(std::move(box));
  }

  bool operator==(const MVar&) const = default;

 private:
  template <class O>
  T wait() const {
    O offer(core_);
    internal::sync_offer(offer);
    return offer.result();
  }

  template <class O>
  std::optional<T> attempt() const {
    O offer(core_);
    return offer.try_now() ? std::optional<T>(std::in_place, offer.result()) : std::nullopt;
  }

  internal::Ref<internal::MVarCore> core_;
};

}  // namespace tryst
