#include "tryst/sched/jobs/scope.h"

#include <utility>

#include "tryst/runtime/openmp.h"
#include "tryst/sched/cancel.h"
#include "tryst/sched/jobs/family.h"

namespace tryst::internal {

bool Scope::open() {
  share_own_forks();
  return open(current_fiber(), current_view());
}

bool Scope::open(FiberState& fiber, const WorkerView& worker) {
  const bool unwinding =
      worker.exceptions != nullptr && worker.exceptions->uncaught != fiber.level->uncaught;
  return open_at(fiber, *fiber.level,
                 unwinding || (&worker == &current_view() && is_in_openmp_region()));
}

bool Scope::open_at(FiberState& fiber, CancelLevel& level, bool sheltered) {
  fiber_ = &fiber;
  level_ = &level;
  sheltered_ = sheltered;
  const Locked locked(fiber.scope_lock);
  fiber.scopes.push_back(*this);
  fiber.has_sheltered_scopes = fiber.has_sheltered_scopes || sheltered_;
  if (sheltered_ || level_->cancels.load() == 0) return true;
  state_.store(State::kCancelled, std::memory_order_relaxed);
  return false;
}

void Scope::close() {
  fiber_->end_stop_scopes_in(this);
  {
    const Locked locked(fiber_->scope_lock);
    unlink();
  }
  // Acquires what the canceller wrote before it let go of us.
  for (Backoff backoff; state_.load(std::memory_order_acquire) == State::kPassing;) backoff.pause();
  if (!is_origin_) return;
  level_->cancels.fetch_sub(1);
  if (fiber_->cancels.fetch_sub(1) == 1) resume_loose_jobs(*fiber_);
}

void Cancellation::interrupt(FiberState& fiber, CancelLevel& level) {
  // The pause comes first, so a fiber that sees the cancel also sees what it has to lift.
  const bool was_paused = fiber.pauses_family;
  pause_loose_jobs(fiber);
  const FiberState::Interrupted found = fiber.interrupt(level);
  if (found == FiberState::Interrupted::kWaitEnded) interrupted_.push_back(fiber);
  if (found == FiberState::Interrupted::kWaitGoesOn && !was_paused) resume_loose_jobs(fiber);
}

void Cancellation::add(Scope& scope) {
  if (scope.state_.load(std::memory_order_relaxed) != Scope::State::kOpen) return;
  scope.state_.store(Scope::State::kPassing, std::memory_order_relaxed);
  scope.next_to_pass_ = std::exchange(to_pass_, &scope);
}

// The outermost are added last, and so passed on first: they hold the most work.
void Cancellation::add_inside(FiberState& fiber, const CancelLevel& level, const Scope* outer) {
  for (Scope* scope = fiber.scopes.back(); scope != outer; scope = fiber.scopes.before(*scope)) {
    if (scope->level_ == &level && !scope->sheltered_) add(*scope);
  }
}

bool Cancellation::cancel(Scope& scope) {
  FiberState& fiber = *scope.fiber_;
  const Locked locked(fiber.scope_lock);
  if (scope.state_.load(std::memory_order_relaxed) != Scope::State::kOpen) return false;
  scope.is_origin_ = true;
  interrupt(fiber, *scope.level_);
  add_inside(fiber, *scope.level_, &scope);
  add(scope);
  return true;
}

bool Cancellation::kill(FiberState& fiber) {
  const Locked locked(fiber.scope_lock);
  if (fiber.killed.exchange(true)) return false;
  interrupt(fiber, fiber.root_level);
  add_inside(fiber, fiber.root_level, nullptr);
  return true;
}

Cancellation::~Cancellation() {
  while (to_pass_ != nullptr) {
    Scope& scope = *std::exchange(to_pass_, to_pass_->next_to_pass_);
    stress_point();
    scope.pass_on(*this);
    scope.state_.store(Scope::State::kCancelled, std::memory_order_release);
  }
  // Last, so that no fiber's clean-up is news to another that is about to be cancelled too.
  while (Task* task = interrupted_.pop_front()) wake(static_cast<FiberState&>(*task));
  while (afterwords_ != nullptr) std::exchange(afterwords_, afterwords_->next_)->say();
}

void enter_all_in_tree() {
  share_own_forks();
  const WorkerView& worker = current_view();
  if (worker.fiber == nullptr) return;
  FiberState& fiber = *worker.fiber;
  const CancelLevel* level = deliverable_level(worker);
  if (level == nullptr || !fiber.has_sheltered_scopes) return;
  // No destructor that was begun at this level is running now.
  Cancellation cancellation;
  const Locked locked(fiber.scope_lock);
  bool cancelled = level == &fiber.root_level && fiber.killed.load();
  fiber.has_sheltered_scopes = false;
  for (Scope* scope = fiber.scopes.front(); scope != nullptr; scope = fiber.scopes.after(*scope)) {
    if (scope->level_ == level) {
      scope->sheltered_ = false;
      if (cancelled) cancellation.add(*scope);
      cancelled = cancelled || scope->is_origin_;
    }
    fiber.has_sheltered_scopes = fiber.has_sheltered_scopes || scope->sheltered_;
  }
}

}  // namespace tryst::internal
