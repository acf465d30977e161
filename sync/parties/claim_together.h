// How a rendezvous of many commits. docs/protocol.md argues why it cannot deadlock.
#pragma once

#include <algorithm>
#include <vector>

#include "tryst/sched/offer.h"

namespace tryst::internal {

// Claims all of `offers` or none. They are of different syncs, and are left in another order. Gives
// null, or else an offer whose sync has ended. The caller holds the lock that keeps them alive.
template <class O>
O* claim_together(std::vector<O*>& offers) {
  std::sort(offers.begin(), offers.end(),
            [](const Offer* a, const Offer* b) { return a->freezes_before(*b); });
  for (auto next = offers.begin(); next != offers.end(); ++next) {
    if ((*next)->freeze()) continue;
    std::for_each(offers.begin(), next, [](Offer* frozen) { frozen->thaw(); });
    return *next;
  }
  for (Offer* offer : offers) {
    stress_point();
    offer->claim_frozen();
  }
  return nullptr;
}

}  // namespace tryst::internal
