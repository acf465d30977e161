// The waiters of a Condition, apart from the type of their locks.
//
// A waiter must be in the queue before it unlocks. Unlocking may wake a fiber, which means waiting
// for that one to suspend; two choices that did so to each other, with their offers out, would
// never end. So a choice takes its place in line first, then unlocks, and only then makes its
// offers. A lone wait, which no unlock can claim, does all three in one step.
#pragma once

#include "tryst/runtime/spin_lock.h"
#include "tryst/sched/offer.h"

namespace tryst::internal {

class ConditionQueue;

class ConditionOffer : public Offer {
 public:
  explicit ConditionOffer(ConditionQueue& queue) : queue_(queue) {}
  const char* describe() const final { return "a Condition"; }
  const void* awaited_object() const final { return &queue_; }

 protected:
  ~ConditionOffer() = default;

  TRYST_INLINE void join_line();
  // A notify_one() that this waiter got goes to the next.
  void leave_line() noexcept;

  ConditionQueue& queue_;
  // Guarded by the queue's lock, once in line.
  bool claimable_ = false;
  enum class Notice : char { kNone, kOne, kAll } notice_ = Notice::kNone;

 private:
  friend class ConditionQueue;
};

// A branch of a choice.
class ConditionTicket final : public ConditionOffer {
 public:
  using ConditionOffer::ConditionOffer;

  void take() { join_line(); }
  // Once the sync is decided.
  void give_back() noexcept;

  bool try_now() override { return false; }
  bool enroll() override;
  void withdraw() noexcept override {}
};

class ConditionQueue {
 public:
  ConditionQueue() = default;
  // Waits for those who need no more waking, but have yet to leave.
  ~ConditionQueue();

  // The mutex orders this load after the store of any waiter that must not be missed.
  bool may_have_waiters() const { return may_have_waiters_; }
  void notify_one();
  void notify_all();

 private:
  friend class ConditionOffer;
  friend class ConditionTicket;

  ConditionOffer* notify_next();

  SpinLock lock_;
  Relaxed<bool> may_have_waiters_;
  OfferQueue<ConditionOffer> waiting_;
  OfferQueue<ConditionOffer> leaving_;  // Passed by a notify, but not claimed by it.
};

TRYST_INLINE void ConditionOffer::join_line() {
  const Locked locked(queue_.lock_);
  join_queue(queue_.waiting_);
  queue_.may_have_waiters_ = true;
}

}  // namespace tryst::internal
