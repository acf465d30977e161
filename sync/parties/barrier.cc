// The arrival that completes the count claims all parties together. If one of them has ended its
// sync, it drops that offer, and is left waiting like the rest.
#include "tryst/sync/parties/barrier.h"

#include <algorithm>

#include "tryst/sched/diagnosis/profiler.h"
#include "tryst/sync/parties/claim_together.h"

namespace tryst::internal {

// These four hold the lock.

// Such an offer would be both among the arrivals and among the sync's earlier branches, so the
// search ends with the shorter list.
bool BarrierCore::has_offer_from(const BarrierOffer& offer) const {
  const Offer* branch = offer.waiter->offers;
  for (const BarrierOffer* other : arrived_) {
    if (branch == &offer) return false;
    if (other->same_sync_as(offer) || branch->waits_on() == offer.waits_on()) return true;
    branch = branch->next_branch;
  }
  return false;
}

// A party that keeps choosing other branches is among the newest. Finding it there spares the rest
// from being sorted and frozen each time.
bool BarrierCore::drop_newest_ended() {
  const auto ended = std::find_if(arrived_.rbegin(), arrived_.rend(), [](const Offer* offer) {
    return !offer->waiter->word.undecided();
  });
  if (ended == arrived_.rend()) return false;
  remove(**ended);
  return true;
}

void BarrierCore::remove(BarrierOffer& offer) {
  BarrierOffer* last = arrived_.back();
  last->position_ = offer.position_;
  arrived_[offer.position_] = last;
  arrived_.pop_back();
  offer.position_ = BarrierOffer::kAbsent;
}

void BarrierCore::drop_ended() {
  std::size_t kept = 0;
  for (BarrierOffer* offer : arrived_) {
    const bool waiting = offer->waiter->word.undecided();
    offer->position_ = waiting ? kept : BarrierOffer::kAbsent;
    if (waiting) arrived_[kept++] = offer;
  }
  arrived_.resize(kept);
}

bool BarrierOffer::enroll() {
  OfferQueue<> others;
  {
    const Locked locked(barrier_.lock_);
    std::vector<BarrierOffer*>& arrived = barrier_.arrived_;
    if (barrier_.has_offer_from(*this)) return false;
    arrived.push_back(this);
    arrived.size() == 1 ? note_write(&barrier_) : note_part(&barrier_);
    position_ = arrived.size() - 1;
    // The first may have the barrier to itself, and a partner that is no job.
    set_wait_kind(position_ == 0 ? WaitKind::kAlone : WaitKind::kParties);
    if (arrived.size() < barrier_.parties || barrier_.drop_newest_ended()) return false;
    if (claim_together(arrived) != nullptr) {
      barrier_.drop_ended();
      return false;
    }
    for (BarrierOffer* offer : arrived) {
      if (offer != this) others.push_back(*offer);
    }
    arrived.clear();
    note_read(&barrier_);
  }
  while (Offer* other = others.pop_front()) other->resume();
  return true;
}

void BarrierOffer::withdraw() noexcept {
  const Locked locked(barrier_.lock_);
  if (position_ != kAbsent) barrier_.remove(*this);
}

}  // namespace tryst::internal
