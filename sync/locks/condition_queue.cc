#include "tryst/sync/locks/condition_queue.h"

#include "tryst/sched/this_fiber.h"

namespace tryst::internal {

ConditionQueue::~ConditionQueue() {
  auto all_left = [this] {
    const Locked locked(lock_);
    return leaving_.empty();
  };
  while (!all_left()) {
    const Shield shield;
    this_fiber::yield();
  }
}

// Holds the lock. Returns the offer that the caller must resume, if any.
TRYST_INLINE ConditionOffer* ConditionQueue::notify_next() {
  ConditionOffer* claimed = nullptr;
  while (ConditionOffer* offer = waiting_.pop_front()) {
    if (offer->claimable_ && offer->claim()) [[likely]] {
      claimed = offer;
      break;
    }
    leaving_.push_back(*offer);
    if (!offer->claimable_) {
      offer->notice_ = ConditionOffer::Notice::kOne;
      break;
    }
  }
  may_have_waiters_ = !waiting_.empty();
  return claimed;
}

void ConditionQueue::notify_one() {
  lock_.lock();
  ConditionOffer* claimed = notify_next();
  lock_.unlock();
  if (claimed != nullptr) claimed->resume();
}

void ConditionQueue::notify_all() {
  ClaimedOffers claimed;
  const Locked locked(lock_);
  while (ConditionOffer* offer = waiting_.pop_front()) {
    if (offer->claimable_ && claimed.claim(*offer)) continue;
    offer->notice_ = ConditionOffer::Notice::kAll;
    leaving_.push_back(*offer);
  }
  may_have_waiters_ = false;
}

void ConditionOffer::leave_line() noexcept {
  queue_.lock_.lock();
  unlink();
  ConditionOffer* claimed = notice_ == Notice::kOne ? queue_.notify_next() : nullptr;
  queue_.lock_.unlock();
  if (claimed != nullptr) claimed->resume();
}

bool ConditionTicket::enroll() {
  const Locked locked(queue_.lock_);
  claimable_ = true;
  if (notice_ == Notice::kNone || !claim()) return false;
  unlink();
  return true;
}

// One that was chosen is out of line already, and its Condition may be gone.
void ConditionTicket::give_back() noexcept {
  if (!chosen) leave_line();
}

}  // namespace tryst::internal
