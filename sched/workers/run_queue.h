// The order in which a worker's ready fibers run.
//
// The rule: while a slice lasts, the worker takes
//   next   the fiber last woken or spawned here, so that a talking pair stays on one core;
//   fresh  fibers that have never run, newest first, which keeps a recursion depth first;
//   turns  yielded, preempted and displaced fibers, first in, first out.
// Slices go in rounds: first to each fiber that was waiting for a turn when the round began, then
// one to the fresh fibers together, then one to the jobs that are owed a turn.
//
// The bound: a ready fiber waits for one slice of each fiber ahead of it, and two more. A slice
// adds at most three to the turns, and a round serves them all, so the line does not grow with
// time.
#pragma once

#include <cstddef>
#include <cstdint>

#include "tryst/runtime/list.h"
#include "tryst/runtime/platform.h"
#include "tryst/sched/fiber/task.h"

namespace tryst::internal {

// Guarded by its worker's lock. The sizes may be read without it, as hints.
class RunQueue {
 public:
  enum class Stage : std::uint8_t { kTurns, kFresh, kJobs };

  TRYST_INLINE void push(Task& task, Lane lane) {
    task.lane = lane;
    size_[index(lane)] += 1;
    if (lane == Lane::kTurns) {
      lanes_[index(lane)].push_back(task);
    } else {
      lanes_[index(lane)].push_front(task);
    }
  }

  // Returns the task that was next before, which the caller must queue.
  TRYST_INLINE Task* replace_next(Task* task) {
    Task* displaced = next_;
    next_ = task;
    return displaced;
  }

  TRYST_INLINE void remove(Task& task) {
    task.unlink();
    size_[index(task.lane)] -= 1;
  }

  TRYST_INLINE Task* pop() {
    if (Task* task = next_) [[likely]] {
      next_ = nullptr;
      return task;
    }
    if (size(Lane::kFresh) > 0 && !round_goes_on()) {
      if (stage == Stage::kTurns) stage = Stage::kFresh;
      return pop_front(Lane::kFresh);
    }
    return size(Lane::kTurns) > 0 ? pop_turn() : nullptr;
  }

  TRYST_INLINE Task* pop_front(Lane lane) { return removed(lanes_[index(lane)].front()); }
  Task* pop_back(Lane lane) { return removed(lanes_[index(lane)].back()); }

  // Ends a time slice, and returns the task that gets the next one, if any. `take_job` gives a job
  // that is owed a turn, or null.
  template <class TakeJob>
  Task* next_slice(TakeJob take_job) {
    // So that neither a talking pair nor a chain of spawns starves anything.
    if (Task* oldest = pop_back(Lane::kFresh)) push(*oldest, Lane::kTurns);
    if (Task* task = replace_next(nullptr)) push(*task, Lane::kTurns);

    if (stage == Stage::kTurns && round_goes_on()) return pop_turn();
    if (stage == Stage::kTurns && size(Lane::kFresh) > 0) return pop();
    if (Task* job = stage != Stage::kJobs ? take_job() : nullptr) {
      stage = Stage::kJobs;
      return job;
    }
    stage = Stage::kTurns;
    round_ends_at_ = turns_taken_ + size(Lane::kTurns);
    return pop();
  }

  std::size_t size(Lane lane) const { return size_[index(lane)]; }
  bool has_next() const { return next_ != nullptr; }
  Task* next() const { return next_; }
  bool has_runnable() const { return has_next() || size(Lane::kFresh) + size(Lane::kTurns) > 0; }
  std::uint64_t turns_taken() const { return turns_taken_; }

  Relaxed<Stage> stage;  // Whose slice it is.

 private:
  static constexpr std::size_t index(Lane lane) { return static_cast<std::size_t>(lane); }

  TRYST_INLINE bool round_goes_on() const {
    return turns_taken_ < round_ends_at_ && size(Lane::kTurns) > 0;
  }

  TRYST_INLINE Task* pop_turn() {
    turns_taken_ += 1;
    return pop_front(Lane::kTurns);
  }

  TRYST_INLINE Task* removed(Task* task) {
    if (task != nullptr) remove(*task);
    return task;
  }

  Relaxed<Task*> next_;
  Relaxed<std::uint64_t> turns_taken_;
  std::uint64_t round_ends_at_ = 0;
  Relaxed<std::size_t> size_[2];
  List<Task> lanes_[2];
};

}  // namespace tryst::internal
