// Kill, and how to hold it off.
//
//   struct Session {
//     ~Session() {
//       tryst::Shield shield;  // Even a killed fiber says goodbye.
//       log.send("bye");
//     }
//   };
#pragma once

#include <atomic>

#include "tryst/sched/fiber/fiber_state.h"
#include "tryst/sched/workers/worker.h"

namespace tryst {

// Thrown at the safe points of a killed fiber or a cancelled job. It is no std::exception, so
// ordinary handlers let it pass; if swallowed, it is thrown again.
struct Killed {};

// While it lives, no kill from outside is delivered. Scopes opened inside can still cancel
// themselves. It belongs to the fiber that made it, and Shields end in reverse order.
class [[nodiscard]] Shield {
 public:
  Shield();
  ~Shield();
  Shield(const Shield&) = delete;
  Shield& operator=(const Shield&) = delete;

 private:
  internal::FiberState& fiber_;
  internal::CancelLevel* const outer_;
  internal::CancelLevel level_;
};

namespace internal {

// A stretch of one fiber's work that others may cancel, such as the inline branch of a fork. The
// fiber gets Killed until it closes the scope, so only the scope unwinds.
class CancelScope {
 public:
  // Opens at the fiber's current level.
  explicit CancelScope(FiberState& fiber) : fiber_(fiber), level_(*fiber.level) {}

  // Any thread, at most once, and before close(). As FiberState::cancel().
  [[nodiscard]] bool cancel() {
    cancelled_.store(true);
    return fiber_.cancel(level_);
  }

  void close() {
    if (!cancelled()) return;
    level_.cancels.fetch_sub(1);
    fiber_.cancels.fetch_sub(1);
  }

  bool cancelled() const { return cancelled_.load(); }
  bool is_at(const CancelLevel& level) const { return &level == &level_; }
  FiberState& fiber() const { return fiber_; }

 private:
  FiberState& fiber_;
  CancelLevel& level_;
  std::atomic<bool> cancelled_{false};
};

[[noreturn]] void throw_killed();
bool is_killed(const std::exception_ptr& error);

// The slow side of a safe point: acts on those of `bits` that are set.
void attend(std::uint32_t bits);

TRYST_INLINE void safe_point() {
  if (current_view().needs(Worker::kAtSafePoint)) [[unlikely]] {
    attend(Worker::kAtSafePoint);
  }
}

// The level whose cancels may be delivered to the running fiber now, if any.
TRYST_INLINE CancelLevel* deliverable_level(const WorkerView& worker) {
  CancelLevel* level = worker.fiber->level;
  return level->uncaught == worker.exceptions->uncaught ? level : nullptr;
}

}  // namespace internal
}  // namespace tryst
