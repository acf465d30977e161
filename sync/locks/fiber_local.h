// A variable of which each fiber, and each plain thread, has its own copy.
//
//   tryst::FiberLocal<int> depth;  // Usually a global.
//   ++*depth;
//   tryst::spawn([] { assert(*depth == 0); });
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <type_traits>
#include <utility>

#include "tryst/runtime/list.h"

namespace tryst {
namespace internal {

struct LocalValue : ListNode {
  virtual ~LocalValue() = default;
  std::uint64_t key = 0;
  std::size_t index = 0;
};

// A place in every fiber's table. Places are reused, so a value also bears a key that is not.
class LocalSlot {
 public:
  LocalSlot();
  // Destroys the caller's value. Another fiber's goes when it ends, or uses the place again.
  ~LocalSlot();
  LocalSlot(const LocalSlot&) = delete;
  LocalSlot& operator=(const LocalSlot&) = delete;

  // All three act on the calling fiber's value.
  LocalValue* find() const;
  LocalValue& store(std::unique_ptr<LocalValue> value) const;
  void erase() const;

 private:
  std::size_t index_;
  std::uint64_t key_;
};

}  // namespace internal

// A fiber's copy is made when it first uses it. Its copies are destroyed as it ends, newest first,
// under a Shield, and before a join returns.
template <class T>
  requires std::is_object_v<T>
class FiberLocal {
 public:
  // Each copy starts as T(), as a copy of `initial`, or as what `make` returns.
  FiberLocal() : make_([] { return T(); }) {}

  explicit FiberLocal(T initial)
    requires std::copy_constructible<T>
      : make_([initial = std::move(initial)] { return initial; }) {}

  template <std::invocable Make>
    requires(!std::convertible_to<Make, T> || std::is_arithmetic_v<T>)
  explicit FiberLocal(Make make) : make_(std::move(make)) {}

  // The reference stays good across safe points, until reset() or the fiber's end.
  T& get() const {
    internal::LocalValue* found = slot_.find();
    if (found == nullptr) found = &slot_.store(std::make_unique<Value>(make_));
    return static_cast<Value*>(found)->value;
  }

  T& operator*() const { return get(); }
  T* operator->() const { return std::addressof(get()); }
  void set(T value) const { get() = std::move(value); }

  // Whether the caller's copy has been made.
  bool has_value() const { return slot_.find() != nullptr; }
  // Destroys it. The next use makes another.
  void reset() const { slot_.erase(); }

 private:
  struct Value final : internal::LocalValue {
    explicit Value(const std::function<T()>& make) : value(make()) {}
    T value;
  };

  const std::function<T()> make_;
  internal::LocalSlot slot_;
};

}  // namespace tryst
