// Treating the results of functions alike, whether or not they are void.
#pragma once

#include <functional>
#include <memory>
#include <new>
#include <type_traits>
#include <utility>
#include <variant>

#include "tryst/runtime/platform.h"

namespace tryst::internal {

template <class T>
using NonVoid = std::conditional_t<std::is_void_v<T>, std::monostate, T>;

template <class F, class... Args>
using ResultOf = std::remove_cvref_t<std::invoke_result_t<F, Args...>>;

template <class F>
using ValueOf = NonVoid<ResultOf<F&>>;

template <class F>
TRYST_INLINE ValueOf<F> value_of(F& function) {
  if constexpr (std::is_void_v<ResultOf<F&>>) {
    std::invoke(function);
    return {};
  } else {
    return std::invoke(function);
  }
}

// Room for a T that is made later, perhaps by another fiber. A T with no destructor needs no flag,
// so an unused Outcome then costs no store.
template <class T>
class Outcome {
 public:
  TRYST_INLINE Outcome() {}
  Outcome(const Outcome&) = delete;
  Outcome& operator=(const Outcome&) = delete;

  TRYST_INLINE ~Outcome() {
    if constexpr (kNeedsFlag) {
      if (full_) value_.~T();
    }
  }

  // At most once.
  template <class F>
  TRYST_INLINE void fill(F&& make) {
    new (storage()) T(value_of(make));
    mark_full();
  }

  void* storage() { return std::addressof(value_); }
  void mark_full() {
    if constexpr (kNeedsFlag) full_ = true;
  }

  TRYST_INLINE T& operator*() { return value_; }

 private:
  static constexpr bool kNeedsFlag = !std::is_trivially_destructible_v<T>;

  union {
    T value_;
  };
  [[no_unique_address]] std::conditional_t<kNeedsFlag, bool, std::monostate> full_{};
};

// Gives `value` as a T, which may be void.
template <class T>
TRYST_INLINE T take_as(NonVoid<T>& value) {
  if constexpr (!std::is_void_v<T>) return std::move(value);
}

}  // namespace tryst::internal
