// A fork of two calls, alone or as one of several that fail together.
#pragma once

#include <functional>
#include <type_traits>
#include <utility>

#include "tryst/sched/jobs/fork.h"
#include "tryst/sync/core/large.h"
#include "tryst/sync/core/outcome.h"

namespace tryst::internal {

// A small temporary is copied, which lets its captures stay in registers.
template <class F>
using Held =
    std::conditional_t<!std::is_reference_v<F> && std::is_trivially_copyable_v<F> &&
                           std::is_copy_constructible_v<F> && sizeof(std::decay_t<F>) <= 32,
                       std::decay_t<F>, std::reference_wrapper<std::remove_reference_t<F>>>;

template <class G>
struct CallFork : Fork {
  TRYST_INLINE explicit CallFork(const G& second) : Fork(kKind), function(second) {}

  static void run(Fork& fork) {
    auto& self = static_cast<CallFork&>(fork);
    self.value.fill(self.function);
  }

  static constexpr ForkKind kKind{run, ForkKind::kCall, kSiteOf<G>};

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
    if (worker.needs(WorkerView::kAtFork)) [[unlikely]] {
      attend_at_fork(kSiteOf<G>);
    }
    left.fill(first);
  } catch (...) {
    fork.recomputed().abandon();
  }
  if (fork.reclaim_to_run()) [[likely]] {
    return {std::move(*left), value_of(fork.function)};
  }
  fork.recomputed().await();
  return {std::move(*left), std::move(*fork.value)};
}

template <class F, class G>
TRYST_COLD Both<F, G> fork_elsewhere(F first, G second) {
  return on_fresh_fiber([&] { return fork_two(first, second); });
}

// One branch of a fork that is a part of `whole`.
template <class F>
struct PartOf {
  TRYST_INLINE ValueOf<F> operator()() {
    try {
      return value_of(function);
    } catch (...) {
      whole->fail();
      throw;
    }
  }

  Fork* whole;
  F function;
};

// Calls `function(whole)`, where the forks that it makes with fork_part() fail as one.
template <class F>
std::invoke_result_t<F&, Fork&> fork_as_one(F function) {
  if (cannot_fork_here(current_view())) [[unlikely]] {
    return on_fresh_fiber([&] { return fork_as_one(function); });
  }
  ForkGroup whole;
  return whole.run([&] { return function(whole); });
}

template <class F, class G>
TRYST_INLINE auto fork_part(Fork& whole, F first, G second) {
  return fork_two(PartOf<F>{&whole, first}, PartOf<G>{&whole, second});
}

}  // namespace tryst::internal
