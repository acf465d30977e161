#include "tryst/sched/jobs/tick_offer.h"

#include "tryst/sched/jobs/gate.h"

namespace tryst::internal {

bool TickOffer::enroll() {
  const Locked locked(gate_.lock_);
  gate_.tick_waiters_.push_back(*this);
  gate_.tick_awaited_.store(true);
  return false;
}

void TickOffer::withdraw() noexcept {
  const Locked locked(gate_.lock_);
  if (linked()) unlink();
  gate_.tick_awaited_.store(!gate_.tick_waiters_.empty());
}

void Gate::end_tick_waits(bool at_standstill) {
  if (!tick_awaited_.load()) return;
  ClaimedOffers claimed;
  const Locked locked(lock_);
  while (TickOffer* offer = tick_waiters_.pop_front()) {
    if (claimed.claim(*offer)) offer->at_standstill = at_standstill;
  }
  tick_awaited_.store(false);
}

}  // namespace tryst::internal
