// A computation as one branch of a choice.
#pragma once

#include <atomic>
#include <concepts>
#include <cstddef>
#include <utility>

#include "tryst/sched/fiber/signal.h"
#include "tryst/sched/jobs/job.h"
#include "tryst/sync/core/large.h"
#include "tryst/sync/sync.h"
#include "tryst/sync/wrap.h"

namespace tryst::internal {

// How many branches of a race have not called exit().
using Runners = std::atomic<std::size_t>;

class Speculation : Job, Contender {
 public:
  explicit Speculation(Runners* runners)
      : Job(current_fiber().root, Start::kAsFiber), runners_(runners) {}

  Branches prepare(Sync& sync);
  bool won() const { return offer_.chosen; }

 protected:
  ~Speculation() = default;
  void check() const;

 private:
  struct FinishOffer final : SignalOffer {
    explicit FinishOffer(Speculation& job) : SignalOffer(job.ready_, "a speculation"), job_(job) {}
    const void* awaited_object() const override { return &job_.done; }

    const Speculation& job_;
  };

  void start() noexcept final;
  void settle() noexcept final;
  void wait() noexcept final;
  void finish() noexcept final;
  const char* name() const final { return "speculation"; }

  Runners* const runners_;
  bool running_ = false;
  bool started_ = false;
  JobScope scope_{*this};
  Signal ready_;
  FinishOffer offer_{*this};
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
      SmallOutcome<NonVoid<Result>> value;
    } job_;
  };

 private:
  F function_;
  Runners* runners_;
};

}  // namespace tryst::internal
