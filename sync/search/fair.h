// A search among steps of which some may never end.
//
//   auto proof = tryst::find_fair(0, tactics, [&](int i) { return try_tactic(goal, i); });
#pragma once

#include <concepts>
#include <cstdint>
#include <utility>

#include "tryst/sync/search/fair_search.h"
#include "tryst/sync/search/find.h"

namespace tryst {

// As find_any, but the steps share time slices as the branches of a race do, with the jobs inside
// them. So one that never ends hides no answer, if it reaches safe points. It costs a few fibers.
template <std::integral First, std::integral Last, internal::SearchStep<First, Last> F>
auto find_fair(First first, Last last, F&& function) {
  return internal::search<F>(first, last, function, []<class Body>(Body body, std::uint64_t count) {
    typename Body::Value answer;
    internal::search_fairly(count, [&](std::uint64_t i, internal::FairSearch* search) {
      typename Body::Value value;
      if (body.step(value, i) && internal::win(search)) answer.emplace(std::move(*value));
    });
    return answer;
  });
}

}  // namespace tryst
