// Testing a program under many schedules, each of which can be replayed.
//
//   tryst::explore(1000, scenario);  // Throws: "tryst: seed 17 fails: the balance is -20"
//   tryst::simulate(17, scenario);   // That run again, for the debugger.
#pragma once

#include <concepts>
#include <cstdint>
#include <exception>
#include <functional>
#include <optional>
#include <stdexcept>
#include <string>
#include <type_traits>

#include "tryst/sync/core/outcome.h"
#include "tryst/sync/runtime.h"

namespace tryst {

// Its nested exception is what the run threw.
class ScheduleFailure : public std::runtime_error, public std::nested_exception {
 public:
  ScheduleFailure(std::uint64_t seed, const std::string& cause)
      : std::runtime_error("tryst: seed " + std::to_string(seed) + " fails: " + cause),
        seed_(seed) {}

  std::uint64_t seed() const { return seed_; }

 private:
  std::uint64_t seed_;
};

namespace internal {

void run_simulation(std::uint64_t seed, const std::function<void()>& function);
void try_seeds(std::int64_t count, const std::function<void()>& function);

}  // namespace internal

// As run(), on one thread, with a virtual clock. At each safe point the seed decides which fiber
// goes on. It also rethrows an exception that nobody joined, and throws Deadlock at once.
template <std::invocable F>
internal::ResultOf<F&> simulate(std::uint64_t seed, F&& function) {
  std::optional<internal::ValueOf<F>> result;
  internal::run_simulation(seed, [&] { result.emplace(internal::value_of(function)); });
  return internal::result_of_first_fiber<internal::ResultOf<F&>>(result);
}

// Simulates the seeds from 0 up to `count`. Throws ScheduleFailure for the first whose run throws
// or, if `function` returns a bool, gives false.
template <std::invocable F>
void explore(std::int64_t count, F&& function) {
  internal::try_seeds(count, [&] {
    if constexpr (std::is_same_v<internal::ResultOf<F&>, bool>) {
      if (!std::invoke(function)) throw std::runtime_error("the function returned false");
    } else {
      static_cast<void>(std::invoke(function));
    }
  });
}

}  // namespace tryst
