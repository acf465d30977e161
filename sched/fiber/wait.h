// The steps of a sync: try each branch, offer each, wait, withdraw the losers. docs/protocol.md
// argues why it is right.
#pragma once

#include "tryst/runtime/context.h"
#include "tryst/sched/cancel.h"
#include "tryst/sched/fiber/view.h"
#include "tryst/sched/offer.h"

namespace tryst::internal {

// Sets the running fiber's `wait_level`, and returns that fiber.
FiberState& prepare_unusual_wait() noexcept;

// Opens the caller's wait word for `offers`. The store must be ordered before the load of `cancels`
// in leave_to_wait(). On x86 a spin lock taken between the two does that for free.
template <bool kLockFollows>
TRYST_INLINE FiberState& open_wait(Offer* offers) {
  const WorkerView& worker = current_view();
  FiberState* self = worker.fiber;
  if (self != nullptr) [[likely]] {
    CancelLevel* level = self->level;
    if (level->uncaught == worker.exceptions_at_wait->uncaught) [[likely]] {
      self->wait_level = level;
    } else {
      self = &prepare_unusual_wait();
    }
  } else {
    self = &plain_thread_state();
  }
  self->offers = offers;
  ++self->waits;
#if defined(__x86_64__) && !TRYST_TSAN
  self->word.open(kLockFollows ? std::memory_order_release : std::memory_order_seq_cst);
#else
  self->word.open(std::memory_order_seq_cst);
#endif
  return *self;
}

// Returns the context to switch to, or null if the wait is already over.
Context* leave_to_wait(FiberState& self);

// Waits for the open word to be committed. Null means a kill.
TRYST_INLINE Offer* wait_for_outcome(FiberState& self) {
  if (Context* next = leave_to_wait(self)) [[likely]] {
    switch_context(self.context, *next);
  }
  return self.word.outcome();
}

// Ends an open wait with no branch, unless another has committed it. Returns the winner, if any.
Offer* give_up(FiberState& self);

// A sync with one branch, without the opening safe point. Returns once it has committed.
template <class O>
TRYST_INLINE void wait_for(O& offer) {
  if (offer.try_now()) return;
  FiberState& self = open_wait<O::kLocksToEnroll>(&offer);
  offer.waiter = &self;
  try {
    if (offer.enroll()) return;
  } catch (...) {
    give_up(self);
    throw;
  }
  if (wait_for_outcome(self) == nullptr) [[unlikely]] {
    offer.withdraw();
    throw_killed();
  }
}

template <class O>
TRYST_INLINE void sync_offer(O& offer) {
  safe_point();
  wait_for(offer);
}

// The branches of a sync, linked by Offer::next_branch in the order in which to try them.
struct Branches {
  static Branches of(Offer& offer) { return {&offer, &offer}; }

  void append(const Branches& more) {
    if (more.first == nullptr) return;
    (first == nullptr ? first : last->next_branch) = more.first;
    last = more.last;
  }

  Offer* first = nullptr;
  Offer* last = nullptr;
};

// The two halves of a sync with any number of branches, on either side of its context switch.
class Choice {
 public:
  // With `ordered`, a later branch wins only while the earlier ones are not ready.
  Choice(Offer* branches, bool ordered) : branches_(branches), ordered_(ordered) {}

  // Commits one branch and marks it chosen, or throws having committed none.
  TRYST_INLINE void sync() {
    if (!begin()) end(wait_for_outcome(*self_));
  }

  // The same, but returns false instead of blocking.
  bool poll();

 private:
  bool begin();
  void end(Offer* winner);
  void withdraw_losers(Offer* winner) noexcept;

  Offer* const branches_;
  const bool ordered_;
  FiberState* self_;
  Offer* not_enrolled_;  // The first branch that step 2 did not reach.
};

}  // namespace tryst::internal
