// Or-parallelism: computations as branches of a choice.
//
//   const Answer answer = tryst::race([&] { return depth_first(problem); },
//                                     [&] { return local_search(problem); });
//   tryst::select(tryst::speculate([&] { prove(goal); }), tryst::timeout(10s));
#pragma once

#include <concepts>
#include <functional>
#include <type_traits>
#include <utility>
#include <vector>

#include "tryst/sync/choose_range.h"
#include "tryst/sync/errors.h"
#include "tryst/sync/search/speculation.h"

namespace tryst {

// Each sync starts `function` on a fiber of its own, and is ready with its result or exception. If
// it is not chosen, that fiber is killed, and has unwound before the winner's wrapper runs. If it
// calls exit(), it never becomes ready.
template <std::invocable F>
auto speculate(F function) {
  return internal::Speculate<F>(std::move(function));
}

// The first to finish wins, and the rest are killed. They share time slices, so one that never ends
// hides no answer. Throws Abandoned if all call exit().
template <std::invocable... Fs>
  requires(sizeof...(Fs) > 0)
auto race(Fs&&... functions) {
  internal::Runners runners{sizeof...(Fs)};
  return select(internal::Speculate(std::ref(functions), &runners)...);
}

template <class R>
  requires std::invocable<internal::ElementOf<R>&>
auto race(R&& functions) {
  if constexpr (std::is_lvalue_reference_v<decltype(*std::begin(functions))>) {
    internal::Runners runners{0};
    std::vector<decltype(internal::Speculate(std::ref(*std::begin(functions))))> branches;
    for (auto& function : functions) branches.emplace_back(std::ref(function), &runners);
    if (branches.empty()) throw Abandoned("tryst: a race needs at least one branch");
    runners = branches.size();
    return select(branches);
  } else {
    return race(internal::gather(functions));
  }
}

}  // namespace tryst
