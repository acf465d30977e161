// Kill, and how to hold it off.
//
//   struct Session {
//     ~Session() {
//       tryst::Shield shield;  // Even a killed fiber says goodbye.
//       log.send("bye");
//     }
//   };
#pragma once

#include <cstdint>
#include <exception>

#include "tryst/sched/fiber/fiber_state.h"
#include "tryst/sched/fiber/view.h"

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

// The library's own Shield around users' destructors, which Killed must not escape.
class [[nodiscard]] CleanUpShield {
 public:
  CleanUpShield() { current_fiber().level->guards = outer_; }

 private:
  CancelLevel* const outer_ = current_fiber().level;
  Shield shield_;
};

// For a destructor that may wait for ever, and catches Killed: while this lives, kills get through
// the CleanUpShields around it, but not through a user's Shield.
class [[nodiscard]] Killable {
 public:
  Killable() {
    share_own_forks();
    while (fiber_.level->guards != nullptr) fiber_.level = fiber_.level->guards;
  }
  ~Killable() { fiber_.level = inner_; }
  Killable(const Killable&) = delete;
  Killable& operator=(const Killable&) = delete;

 private:
  FiberState& fiber_ = current_fiber();
  CancelLevel* const inner_ = fiber_.level;
};

[[noreturn]] void throw_killed();
bool is_killed(const std::exception_ptr& error);

// The slow side of a safe point: acts on those of `bits` that are set.
void attend(std::uint32_t bits);

TRYST_INLINE void safe_point() {
  if (current_view().needs(WorkerView::kAtSafePoint)) [[unlikely]] {
    attend(WorkerView::kAtSafePoint);
  }
}

// The level whose cancels may be delivered to the running fiber now, if any.
TRYST_INLINE CancelLevel* deliverable_level(const WorkerView& worker) {
  CancelLevel* level = worker.fiber->level;
  return level->uncaught == worker.exceptions->uncaught ? level : nullptr;
}

}  // namespace internal
}  // namespace tryst
