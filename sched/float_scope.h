// A rounding or flush-to-zero mode that follows a fiber and its jobs.
//
//   tryst::FloatScope upward([] { std::fesetround(FE_UPWARD); });
//   const double bound = tryst::parallel_reduce(0, n, 0.0, term, std::plus());
#pragma once

#include <concepts>
#include <functional>

#include "tryst/runtime/float_mode.h"
#include "tryst/sched/pin.h"

namespace tryst {
namespace internal {

// The caller's mode, had it no FloatScope.
FloatMode float_mode_outside_scopes();

// Puts the caller's mode back as it ends.
class SavedFloatMode {
 public:
  SavedFloatMode();
  ~SavedFloatMode();
  SavedFloatMode(const SavedFloatMode&) = delete;
  SavedFloatMode& operator=(const SavedFloatMode&) = delete;

  // Makes the thread's present mode the caller's.
  void replace();

 private:
  FiberState& fiber_;
  const FloatMode outer_;
};

}  // namespace internal

// Calls `set`, which changes the mode. While the scope lives, the caller and the jobs that it
// starts run in that mode on any thread, and no other fiber does. Scopes end in reverse order.
class [[nodiscard]] FloatScope {
 public:
  template <std::invocable F>
  explicit FloatScope(F&& set) {
    const Pin pin;
    std::invoke(set);
    saved_.replace();
  }

 private:
  internal::SavedFloatMode saved_;
};

}  // namespace tryst
