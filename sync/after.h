// Task graphs: a future that starts once others are ready.
//
//   tryst::Future<Mesh> mesh = tryst::future(load_mesh);
//   tryst::IVar<Field> wind;
//   auto drag = tryst::future(tryst::after(mesh, wind),
//                             [=] { return solve(mesh.get(), wind.get()); });
#pragma once

#include <array>
#include <ranges>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

#include "tryst/sched/jobs/lead.h"
#include "tryst/sync/future.h"
#include "tryst/sync/ivar.h"

namespace tryst {
namespace internal {

template <class T>
inline constexpr bool kIsAwaitable = false;
template <class T>
inline constexpr bool kIsAwaitable<Future<T>> = true;
template <class T>
inline constexpr bool kIsAwaitable<IVar<T>> = true;

template <class T, class F, class Holds>
class FutureAfter final : public FutureOf<T, F> {
 public:
  template <class G>
  FutureAfter(Holds holds, G&& function)
      : FutureOf<T, F>(std::in_place, std::forward<G>(function)), holds_(std::move(holds)) {}

 private:
  std::span<Prerequisite::Hold> inputs() override { return holds_; }

  void run() override {
    if (this->take_leave_of_inputs()) FutureOf<T, F>::run();
  }

  Holds holds_;
};

}  // namespace internal

template <class T>
concept FutureOrIVar = internal::kIsAwaitable<std::remove_cvref_t<T>>;

template <class R>
concept RangeOfFuturesOrIVars =
    std::ranges::input_range<R> && FutureOrIVar<std::ranges::range_reference_t<R>>;

// What after() gives. It keeps its futures and IVars alive.
template <class Holds>
struct [[nodiscard]] After {
  Holds holds;
};

// Both throw std::logic_error for an empty handle.
template <FutureOrIVar... Inputs>
auto after(const Inputs&... inputs) {
  using Hold = internal::Prerequisite::Hold;
  return After<std::array<Hold, sizeof...(Inputs)>>{
      {Hold(internal::PrerequisiteOf::get(inputs))...}};
}

// Ranges and single inputs mix.
template <class... Inputs>
  requires((FutureOrIVar<Inputs> || RangeOfFuturesOrIVars<Inputs>) && ...) &&
          (RangeOfFuturesOrIVars<Inputs> || ...)
auto after(Inputs&&... inputs) {
  After<std::vector<internal::Prerequisite::Hold>> all;
  const auto add = [&holds = all.holds]<class Input>(Input& input) {
    if constexpr (FutureOrIVar<Input>) {
      holds.emplace_back(internal::PrerequisiteOf::get(input));
    } else {
      if constexpr (std::ranges::sized_range<Input>) {
        holds.reserve(holds.size() + std::ranges::size(input));
      }
      for (const auto& each : input) holds.emplace_back(internal::PrerequisiteOf::get(each));
    }
  };
  (add(inputs), ...);
  return all;
}

// It is no job, and has no stack, until all the inputs are ready. It then lets go of them. If any
// failed, it fails as the first of those did, and `function` is not called. A safe point, at which
// earlier tasks may run.
template <class Holds, Spawnable F>
Future<internal::ResultOf<std::decay_t<F>&>> future(After<Holds> inputs, F&& function) {
  using T = internal::ResultOf<std::decay_t<F>&>;
  internal::current_scheduler();  // Starting the default runtime may throw.
  for (const auto& hold : inputs.holds) static_cast<void>(*hold);  // So may a moved-from After.
  internal::limit_lead();
  if (internal::FutureCore::drop_if_all_succeeded(inputs.holds))
    return future(std::forward<F>(function));
  auto* state = new internal::FutureAfter<T, std::decay_t<F>, Holds>(std::move(inputs.holds),
                                                                     std::forward<F>(function));
  state->submit_after_inputs();
  return Future<T>(internal::Ref<internal::FutureState<T>>::adopt(state));
}

}  // namespace tryst
