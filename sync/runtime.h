// Starting a runtime.
//
//   const int answer = tryst::run({.workers = 4}, [] { return search(); });
//
//   tryst::Runtime runtime;  // Outlives each call; any thread may use it.
//   runtime.run([] { serve(); });
#pragma once

#include <concepts>
#include <optional>
#include <type_traits>
#include <utility>

#include "tryst/runtime/per_process.h"
#include "tryst/sched/cancel.h"
#include "tryst/sched/deadlock.h"
#include "tryst/sched/options.h"
#include "tryst/sync/core/outcome.h"
#include "tryst/sync/errors.h"

namespace tryst {
namespace internal {

// `result` is empty if that fiber was killed.
template <class T>
T result_of_first_fiber(std::optional<NonVoid<T>>& result) {
  if constexpr (!std::is_void_v<T>) {
    if (!result) throw Abandoned("tryst: the first fiber was killed before it had a result");
    return std::move(*result);
  }
}

}  // namespace internal

class Runtime {
 public:
  // Throws std::invalid_argument for bad options or a bad TRYST_WORKERS.
  explicit Runtime(Options options = {});
  // Kills the fibers that are left, and waits until they have unwound.
  ~Runtime();
  Runtime(const Runtime&) = delete;
  Runtime& operator=(const Runtime&) = delete;

  // Runs `function` on a fiber, and returns its result or rethrows. If that fiber is killed, a void
  // function returns and any other throws Abandoned.
  template <std::invocable F>
  internal::ResultOf<F&> run(F&& function) {
    std::optional<internal::ValueOf<F>> result;
    auto body = [&] {
      try {
        result.emplace(internal::value_of(function));
      } catch (const Killed&) {
      }
    };
    run_first_fiber([](void* erased) { (*static_cast<decltype(body)*>(erased))(); }, &body);
    return internal::result_of_first_fiber<internal::ResultOf<F&>>(result);
  }

  int worker_count() const;
  Stats stats() const;

 private:
  void run_first_fiber(void (*call)(void*), void* argument);

  internal::Scheduler& scheduler() const;

  // A forked child starts another, with the options of the first.
  mutable internal::PerProcess<internal::Scheduler> scheduler_;
  const internal::Scheduler& first_;
};

template <std::invocable F>
auto run(Options options, F&& function) {
  return Runtime(std::move(options)).run(function);
}

template <std::invocable F>
auto run(F&& function) {
  return Runtime().run(function);
}

// Of the caller's runtime or, on a plain thread, of the default one.
int worker_count();
Stats stats();

}  // namespace tryst
