// The engine of the ordered loops. A loop runs as a plain one, with its remaining steps on offer as
// one fork. Once anything disturbs it, a Team does the rest. It takes the bodies of core/loop.h.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <type_traits>
#include <utility>

#include "tryst/runtime/clock.h"
#include "tryst/sync/core/large.h"
#include "tryst/sync/core/outcome.h"
#include "tryst/sync/search/team.h"

namespace tryst::internal {

template <class Body, Team::Goal kGoal>
class OrderedLoop : OrderedFork {
  using Value = typename Body::Value;

 public:
  // There is at least one step.
  TRYST_INLINE static Value run(Body body, std::uint64_t count) {
    WorkerView& worker = current_view();
    if (cannot_fork_here(worker) || count >= kLongLoop) [[unlikely]] {
      return run_apart(body, count);
    }
    Value value = body.start();
    OrderedLoop loop(body, count);
    loop.push(worker);
    std::uint64_t i = 0;
    Stop stop;
    try {
      stop = loop.take_steps(worker, kStopsAt, body, i, count, value);
    } catch (...) {
      loop.give_up();
    }
    return loop.finish(stop, i, std::move(value));
  }

 private:
  struct Progress {
    Stop stop;
    std::uint64_t reached;
    Value value;
  };

  static constexpr std::uint32_t kStopsAt = WorkerView::kAtLoopStep;

  // Steps that are cheap and call nothing go in blocks, which the compiler may vectorize. Such a
  // step cannot be waiting for another, so a block that hides the others cannot hang.
  static constexpr std::uint64_t kBlock = 64;
  static constexpr std::uint64_t kLongLoop = 2 * kBlock;
  static constexpr std::uint64_t kTimedSteps = 31;
  static constexpr Nanos kCheapStep = 30;

  class Hands final : public Team {
   public:
    explicit Hands(OrderedLoop& loop) : Team(kGoal, loop, kSite), body_(loop.body_) {}

    static std::unique_ptr<Partial> box(Value&& value) {
      return std::make_unique<Boxed>(std::move(value));
    }
    static Value&& unbox(Partial& partial) { return std::move(static_cast<Boxed&>(partial).value); }

   private:
    struct Boxed final : Partial {
      explicit Boxed(Value&& from) : value(std::move(from)) {}
      Value value;
    };

    Taken take(OrderedFork& fork, StepRange steps) override {
      Progress progress = take_run(fork, body_, steps.first, steps.last);
      const bool ended = progress.stop == Stop::kEnded;
      const bool has_value = ended || kGoal == Goal::kReduce;
      return {progress.reached, ended, has_value ? box(std::move(progress.value)) : nullptr};
    }

    std::unique_ptr<Partial> merge(Partial& left, Partial& right) override {
      return box(Body(body_).combine(unbox(left), unbox(right)));
    }

    const Body body_;
  };

  // Deletes the team, if there is one, after the fork has ended.
  struct Disband {
    ~Disband() { delete loop.team_.load(std::memory_order_relaxed); }
    OrderedLoop& loop;
  };

  TRYST_INLINE OrderedLoop(const Body& body, std::uint64_t count)
      : OrderedFork(kKind, 0, count), body_(body) {}

  // Its length is fixed, since g++ vectorizes no other loop at -O2.
  TRYST_INLINE static bool take_block(Body& body, std::uint64_t first, Value& value) {
    for (std::uint64_t taken = 0; taken < kBlock; ++taken) {
      if (body.step(value, first + taken)) return true;
    }
    return false;
  }

  // May leave some steps.
  TRYST_INLINE static Stop take_blocks(OrderedFork& fork, const WorkerView& worker, Body& body,
                                       std::uint64_t& i, std::uint64_t last, Value& value) {
    if (!was_cheap_) {
      const Nanos began = monotonic_now();
      const Stop stop = fork.take_steps(worker, kStopsAt, body, i, i + kTimedSteps, value);
      if (stop != Stop::kDone || monotonic_now() - began > kCheapStep * Nanos{kTimedSteps}) {
        return stop;
      }
      was_cheap_ = true;
    }
    for (; last - i >= kBlock; i += kBlock) {
      if (fork.disturbed_before(worker, kStopsAt, i + kBlock)) [[unlikely]] {
        was_cheap_ = false;  // They may have turned dear.
        return Stop::kDisturbed;
      }
      if constexpr (std::is_arithmetic_v<Value>) {
        Value part = body.start();  // Separate sums do not wait for each other's additions.
        take_block(body, i, part);
        value = body.combine(value, part);
      } else if (take_block(body, i, value)) {
        return Stop::kEnded;
      }
    }
    return Stop::kDone;
  }

  // `fork` does not offer step `i`.
  [[gnu::noinline]] static Progress take_run(OrderedFork& fork, Body body, std::uint64_t i,
                                             std::uint64_t last) {
    const WorkerView& worker = current_view();
    Value value = body.start();
    fork.probe = Probe::kUntouched;
    Stop stop = body.step(value, i++) ? Stop::kEnded : Stop::kDone;
    if (__builtin_constant_p(fork.probe == Probe::kUntouched)) {
      if (stop == Stop::kDone && last - i >= kBlock) {
        stop = take_blocks(fork, worker, body, i, last, value);
      }
    }
    if (stop == Stop::kDone && i != last) {
      stop = fork.take_steps(worker, kStopsAt, body, i, last, value);
    }
    return {stop, i, std::move(value)};
  }

  [[gnu::noinline]] static Value run_apart(Body body, std::uint64_t count) {
    WorkerView& worker = current_view();
    if (cannot_fork_here(worker)) [[unlikely]] {
      return on_fresh_fiber([&] { return run_apart(body, count); });
    }
    OrderedLoop loop(body, count);
    loop.push(worker);
    Outcome<Progress> progress;
    try {
      progress.fill([&] {
        if (loop.disturbed_before(worker, kStopsAt, 1)) {
          return Progress{Stop::kDisturbed, 0, body.start()};
        }
        return take_run(loop, body, 0, count);
      });
    } catch (...) {
      loop.give_up();
    }
    return loop.finish((*progress).stop, (*progress).reached, std::move((*progress).value));
  }

  // The owner's first steps are the lowest of all, so what they give or throw needs no team.
  TRYST_INLINE Value finish(Stop stop, std::uint64_t i, Value value) {
    if (stop == Stop::kDone) [[likely]] {
      reclaim();  // Always true: no step was left to share.
    } else if (stop == Stop::kEnded) {
      const Disband disband{*this};
      discard();
    } else {
      return resume(i, std::move(value));
    }
    return value;
  }

  // In a catch block.
  [[noreturn]] TRYST_INLINE void give_up() {
    const Disband disband{*this};
    abandon();
  }

  // Step `i` has not been begun, though it may have been announced.
  [[gnu::noinline]] Value resume(std::uint64_t i, Value value) {
    const Disband disband{*this};
    share_own_forks();
    try {
      if (kGoal == Team::Goal::kReduce && i > 0)
        team().deposit({0, i}, Hands::box(std::move(value)));
      team().work(0, {i, shared_from});
    } catch (...) {
      abandon();
    }
    if (!reclaim_to_run()) await();
    const std::unique_ptr<Team::Partial> result = team().result();
    if (!result) return body_.start();
    return Hands::unbox(*result);
  }

  // The owner and the first thief race to found it. The exchange releases it to the loser.
  Team& team() {
    Team* founded = team_.load(std::memory_order_acquire);
    if (founded != nullptr) return *founded;
    auto own = std::make_unique<Hands>(*this);
    return team_.compare_exchange_strong(founded, own.get()) ? *own.release() : *founded;
  }

  static void run_stolen(Fork& fork) { static_cast<OrderedLoop&>(fork).team().work_as_thief(); }

  static constexpr Site kSite = kSiteOf<OrderedLoop>;
  static constexpr ForkKind kKind{run_stolen, ForkKind::kLoop, kSite};

  static inline Relaxed<bool> was_cheap_;  // When this loop's steps were last timed. A hint.

  Body body_;
  std::atomic<Team*> team_{nullptr};
};

}  // namespace tryst::internal
