// Calls that run in parallel if workers are idle, and otherwise from left to right.
//
//   long fib(int n) {
//     if (n < 2) return n;
//     auto [a, b] = tryst::fork_join([n] { return fib(n - 1); }, [n] { return fib(n - 2); });
//     return a + b;
//   }
#pragma once

#include <concepts>
#include <functional>
#include <tuple>
#include <type_traits>
#include <utility>

#include "tryst/sched/jobs/fork.h"
#include "tryst/sync/core/outcome.h"

namespace tryst {
namespace internal {

// A small temporary is copied, which lets its captures stay in registers.
template <class F>
using Held =
    std::conditional_t<!std::is_reference_v<F> && std::is_trivially_copyable_v<F> &&
                           std::is_copy_constructible_v<F> && sizeof(std::decay_t<F>) <= 32,
                       std::decay_t<F>, std::reference_wrapper<std::remove_reference_t<F>>>;

// For a fork on a plain thread or low on stack.
template <class F>
[[gnu::noinline]] ValueOf<F> on_fresh_fiber(F function) {
  Outcome<ValueOf<F>> value;
  call_on_fiber(current_scheduler(), "job", [&] { value.fill(function); });
  return std::move(*value);
}

template <class G>
struct CallFork : Fork {
  TRYST_INLINE explicit CallFork(const G& second) : Fork(kKind), function(second) {}

  static void run(Fork& fork) {
    auto& self = static_cast<CallFork&>(fork);
    self.value.fill(self.function);
  }

  static constexpr ForkKind kKind{run, ForkKind::kCall};

  G function;
  Outcome<ValueOf<G>> value;
};

// Unlike a tuple, this is returned in registers.
template <class F, class G>
struct Both {
  ValueOf<F> left;
  ValueOf<G> right;
};

template <class F, class G>
Both<F, G> fork_elsewhere(F first, G second);

// Out of line, so that a recursive caller is small enough to be inlined here instead: its base case
// then costs no call and no frame.
template <class F, class G>
[[gnu::noinline]] Both<F, G> fork_two(F first, G second) {
  WorkerView& worker = current_view();
  if (cannot_fork_here(worker)) [[unlikely]] {
    return fork_elsewhere(first, second);
  }
  CallFork<G> fork(second);
  fork.push(worker);
  Outcome<ValueOf<F>> left;
  try {
    if (worker.needs(Worker::kAtFork)) [[unlikely]] {
      attend(Worker::kAtFork);
    }
    left.fill(first);
  } catch (...) {
    fork.abandon();
  }
  if (fork.reclaim()) [[likely]] {
    return {std::move(*left), value_of(fork.function)};
  }
  fork.await();
  return {std::move(*left), std::move(*fork.value)};
}

template <class F, class G>
TRYST_COLD Both<F, G> fork_elsewhere(F first, G second) {
  return on_fresh_fiber([&] { return fork_two(first, second); });
}

template <class F, class... Rest>
TRYST_INLINE std::tuple<ValueOf<F>, ValueOf<Rest>...> fork_all(F first, Rest... rest) {
  if constexpr (sizeof...(Rest) == 0) {
    safe_point();
    return std::tuple<ValueOf<F>>(value_of(first));
  } else if constexpr (sizeof...(Rest) == 1) {
    auto [left, right] = fork_two(first, rest...);
    return {std::move(left), std::move(right)};
  } else {
    auto [head, tail] = fork_two(first, [&] { return fork_all(rest...); });
    return std::tuple_cat(std::tuple<ValueOf<F>>(std::move(head)), std::move(tail));
  }
}

}  // namespace internal

// Gives a tuple of the results, with std::monostate for void. The first exception cancels the other
// calls, waits for them and is rethrown. A call may run on the caller's fiber or on another.
template <std::invocable... Fs>
  requires(sizeof...(Fs) > 0)
TRYST_INLINE auto fork_join(Fs&&... functions) {
  return internal::fork_all(internal::Held<Fs>(functions)...);
}

}  // namespace tryst
