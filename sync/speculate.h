// Or-parallelism: computations as branches of a choice.
//
//   const Answer answer = tryst::race([&] { return depth_first(problem); },
//                                     [&] { return local_search(problem); });
//   tryst::select(tryst::speculate([&] { prove(goal); }), tryst::timeout(10s));
#pragma once

#include <atomic>
#include <concepts>
#include <cstddef>
#include <functional>
#include <type_traits>
#include <utility>

#include "tryst/sched/job.h"
#include "tryst/sync/choose_range.h"
#include "tryst/sync/errors.h"

namespace tryst {
namespace internal {

// How many branches of a race have not called exit().
using Runners = std::atomic<std::size_t>;

class Speculation : Job, Contender {
 public:
  explicit Speculation(Runners* runners) : Job(current_fiber().family), runners_(runners) {}

  Branches prepare(Sync& sync);
  bool won() const { return offer_.chosen; }

 protected:
  ~Speculation() = default;
  void check() const;

 private:
  void start() noexcept final;
  void settle() noexcept final;
  void wait() noexcept final;
  void finish() noexcept final;
  const char* name() const final { return "speculation"; }

  Runners* const runners_;
  bool running_ = false;
  Signal ready_;
  SignalOffer offer_{ready_, "a speculation"};
};

template <class F>
class [[nodiscard]] Speculate : public EventBase<Speculate<F>> {
 public:
  using Result = ResultOf<F&>;
  static constexpr bool kImmutable = std::invocable<const F&>;

  explicit Speculate(F function, Runners* runners = nullptr)
      : function_(std::move(function)), runners_(runners) {}

  template <bool>
  class Op {
   public:
    explicit Op(Speculate& event) : job_(event) {}

    Branches prepare(Sync& sync) { return job_.prepare(sync); }
    bool won() const { return job_.won(); }
    Result finish() { return job_.result(); }

   private:
    struct Running final : Speculation {
      explicit Running(Speculate& event) : Speculation(event.runners_), function(event.function_) {}

      void run() override { value.fill(function); }

      Result result() {
        check();
        return take_as<Result>(*value);
      }

      F& function;
      Outcome<NonVoid<Result>> value;
    } job_;
  };

 private:
  F function_;
  Runners* runners_;
};

}  // namespace internal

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
