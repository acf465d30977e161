#pragma once

#include <cstdint>
#include <type_traits>
#include <utility>

#include "tryst/gc/counted.h"
#include "tryst/gc/tracer.h"

namespace tryst::internal {

// Who shows the collector a box's value: the primitive that holds it, or any handle to the box.
enum class BoxOwner : bool { kPrimitive, kHandles };

// A counted value that does not change while it is shared. A primitive passes these around under
// its lock, so that no constructor or destructor of the user's runs there.
template <class T, BoxOwner kOwner = BoxOwner::kPrimitive>
struct Box final : Counted {
  template <class Make>
  explicit Box(Make make) : Counted(kMayLinger<T>), value(make()) {}

  template <class Make>
  static Ref<Counted> of(Make make) {
    return Ref<Counted>::adopt(new Box(make));
  }

  static T& in(const Ref<Counted>& box) { return static_cast<Box&>(*box).value; }

  // Moves the value out, unless somebody else may still be reading it.
  static T take(Ref<Counted> box) {
    if constexpr (std::is_copy_constructible_v<T>) {
      if (!box->unique()) return in(box);
    }
    return std::move(in(box));
  }

  bool collectable() const override { return kOwner == BoxOwner::kHandles; }

  std::uint64_t trace(Tracer& tracer) override {
    tracer.scan_object(value);
    return 0;
  }

  T value;
};

}  // namespace tryst::internal
