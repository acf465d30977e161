// Results that are too large to copy from frame to frame. They travel on the heap, so a result of
// up to a quarter of the stack works at any depth.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <type_traits>
#include <utility>

#include "tryst/sched/fiber/view.h"
#include "tryst/sched/jobs/job.h"
#include "tryst/sync/core/outcome.h"

namespace tryst::internal {

// A fork's frames hold several copies, and must fit in a quarter of the smallest stack.
template <class T>
inline constexpr bool kIsLarge = sizeof(NonVoid<T>) > 256;

// The result is built where it stays.
template <class F>
[[gnu::noinline]] std::unique_ptr<ValueOf<F>> on_heap(F&& make) {
  return std::unique_ptr<ValueOf<F>>(new ValueOf<F>(value_of(make)));
}

// For a fork on a plain thread or low on stack.
template <class F>
[[gnu::noinline]] ValueOf<F> on_fresh_fiber(F function) {
  Outcome<ValueOf<F>> value;
  call_on_fiber(current_scheduler(), "job", [&] { value.fill(function); }, MayHost::kYes);
  return std::move(*value);
}

// Calls `function` where there is room for the user's own copies of results that are `size` in all.
template <class F>
ValueOf<F> with_room_for(std::size_t size, F function) {
  const std::uintptr_t limit = current_view().stack_limit;
  const auto here = reinterpret_cast<std::uintptr_t>(stack_pointer());
  return here > limit && here - limit > 3 * size ? value_of(function) : on_fresh_fiber(function);
}

template <class T>
class OutcomeOnHeap {
 public:
  template <class F>
  void fill(F&& make) {
    value_ = on_heap(make);
  }

  T& operator*() { return *value_; }

 private:
  std::unique_ptr<T> value_;
};

// An Outcome that is small whatever T is.
template <class T>
using SmallOutcome = std::conditional_t<kIsLarge<T>, OutcomeOnHeap<T>, Outcome<T>>;

}  // namespace tryst::internal
