// What an ordered loop becomes once its fork is shared: fibers, its hands, that take the lowest
// steps left from one pool.
//
// The rule: a hand takes a run of steps that should last some microseconds, so dear steps go one at
// a time. Meanwhile it has one fork on offer, which stands for the rest of the run and for one more
// hand. So hands start as any job does, through the gate, and no step is ever hidden from a thief.
//
// The bound: a hand stays until the pool is empty, so the loop has no more fibers than it needed at
// once, however many steps it has. A hand takes no step below the run that it was forked from,
// which is its floor. So cancelling a run, with all that was forked from it, hits no earlier step.
#pragma once

#include <absl/container/inlined_vector.h>

#include <cstdint>
#include <exception>
#include <map>
#include <memory>

#include "tryst/runtime/allocator.h"
#include "tryst/runtime/list.h"
#include "tryst/runtime/spin_lock.h"
#include "tryst/sync/core/stepped_fork.h"

namespace tryst::internal {

struct StepRange {
  bool empty() const { return first >= last; }

  std::uint64_t first = 0;
  std::uint64_t last = 0;
};

struct OrderedFork : SteppedFork {
  using SteppedFork::SteppedFork;

  // Of a type that nothing else has, so the compiler knows that a step leaves it alone if, and only
  // if, the step has no call and no atomic operation.
  enum class Probe : std::uint32_t { kUntouched } probe;
};

class Team : public Pooled {
 public:
  enum class Goal : std::uint8_t {
    kEach,    // Steps give nothing. The first exception in time ends the loop.
    kReduce,  // The same, but their values are combined in order.
    kFirst,   // The lowest step with an answer or an exception ends it.
  };

  // The value of some adjacent steps.
  struct Partial : Pooled {
    virtual ~Partial() = default;
  };

  // How far a run got.
  struct Taken {
    std::uint64_t reached;  // The first step that it has not begun, unless it `ended` the loop.
    bool ended;
    std::unique_ptr<Partial> value;
  };

  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;
  virtual ~Team() = default;

  // The caller puts `returned` into the pool, and is a hand until none is left from `floor` up.
  void work(std::uint64_t floor, StepRange returned);

  // For whoever takes the loop's own fork.
  void work_as_thief();

  void deposit(StepRange steps, std::unique_ptr<Partial> value);

  // Once every hand has ended: the value of the whole loop, if it has one. Rethrows for kFirst.
  std::unique_ptr<Partial> result();

 protected:
  // `whole` is the loop's own fork, which is shared. The pool begins with the steps that it offers.
  Team(Goal goal, LoopFork& whole, Site site);

  // Takes the first step for sure, and the others for as long as nothing disturbs `fork`.
  virtual Taken take(OrderedFork& fork, StepRange steps) = 0;
  virtual std::unique_ptr<Partial> merge(Partial& left, Partial& right) = 0;

 private:
  class Hand;
  struct Run;

  struct Deposit {
    std::uint64_t last;
    std::unique_ptr<Partial> value;
  };

  static void join_in(Fork& fork);
  void fork_each(StepRange steps);
  StepRange claim(Hand& hand, StepRange returned, std::uint64_t length, bool& more_left);
  bool try_run(Hand& hand, Run& run, StepRange& left_over);
  void settle(std::uint64_t step, std::unique_ptr<Partial> answer, std::exception_ptr error);

  const Goal goal_;
  LoopFork& whole_;
  const ForkKind run_kind_;

  SpinLock lock_;                           // Guards all below. Taken before any scope lock.
  absl::InlinedVector<StepRange, 4> pool_;  // Disjoint, the lowest last.
  List<Hand> hands_;                        // For kFirst: those that an answer may cancel.
  std::uint64_t settled_at_ = UINT64_MAX;   // For kFirst: no later step matters.
  std::unique_ptr<Partial> answer_;
  std::exception_ptr error_;
  std::map<std::uint64_t, Deposit> deposits_;  // For kReduce, by first step. None are adjacent.
};

}  // namespace tryst::internal
