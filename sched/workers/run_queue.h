#pragma once

#include <cstddef>
#include <cstdint>

#include "tryst/runtime/list.h"
#include "tryst/runtime/platform.h"
#include "tryst/sched/fiber/task.h"

namespace tryst::internal {

// One worker's tasks, guarded by its lock. The sizes may be read without it, as hints. The owner
// takes, in this order:
//   next      the fiber last woken or spawned here, so that a talking pair stays on one core;
//   fresh     fibers and futures that have never run, newest first; thieves take the oldest;
//   turns     yielded, preempted and displaced fibers, first in, first out;
//   released  lazy jobs whose creator has had to wait. Each would add a fiber to a search that has
//             enough, so they come late, and get a time slice only now and then;
//   lazy      jobs that their creator will probably do itself. They get no time slices.
class RunQueue {
 public:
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

  // Leaves released and lazy jobs alone.
  TRYST_INLINE Task* pop() {
    if (Task* task = next_) [[likely]] {
      next_ = nullptr;
      return task;
    }
    if (size(Lane::kFresh) > 0) return pop_front(Lane::kFresh);
    return size(Lane::kTurns) > 0 ? pop_turn() : nullptr;
  }

  Task* pop_job() { return pop_front(size(Lane::kReleased) > 0 ? Lane::kReleased : Lane::kLazy); }

  // The caller has seen has_ready().
  Task* pop_ready() { return has_runnable() ? pop() : pop_job(); }

  TRYST_INLINE Task* pop_turn() {
    turns_taken_ += 1;
    return pop_front(Lane::kTurns);
  }

  TRYST_INLINE Task* pop_front(Lane lane) { return removed(lanes_[index(lane)].front()); }
  Task* pop_back(Lane lane) { return removed(lanes_[index(lane)].back()); }

  // Makes the lazy jobs that pass `test` ready, in the same order.
  template <class Test>
  void release_lazy(Test test) {
    const List<Task>& lazy = lanes_[index(Lane::kLazy)];
    for (Task* next = lazy.back(); next != nullptr;) {
      Task& job = *next;
      next = lazy.before(job);
      if (test(job)) push(*removed(&job), Lane::kReleased);
    }
  }

  // Gives the oldest task of that lane a turn.
  void promote(Lane lane) {
    if (Task* oldest = pop_back(lane)) push(*oldest, Lane::kTurns);
  }

  // Ends a time slice. `next` and the oldest fresh task join the turns, so that neither a talking
  // pair nor a chain of spawns starves anything.
  void rotate() {
    promote(Lane::kFresh);
    if (Task* task = replace_next(nullptr)) push(*task, Lane::kTurns);
  }

  std::size_t size(Lane lane) const { return size_[index(lane)]; }
  bool has_next() const { return next_ != nullptr; }
  bool has_runnable() const { return has_next() || size(Lane::kFresh) + size(Lane::kTurns) > 0; }
  bool has_ready() const { return has_runnable() || size(Lane::kReleased) > 0; }
  bool empty() const { return !has_ready() && size(Lane::kLazy) == 0; }
  std::uint64_t turns_taken() const { return turns_taken_; }

 private:
  static constexpr std::size_t index(Lane lane) { return static_cast<std::size_t>(lane); }

  TRYST_INLINE Task* removed(Task* task) {
    if (task != nullptr) remove(*task);
    return task;
  }

  Relaxed<Task*> next_;
  Relaxed<std::uint64_t> turns_taken_;
  Relaxed<std::size_t> size_[4];
  List<Task> lanes_[4];
};

}  // namespace tryst::internal
