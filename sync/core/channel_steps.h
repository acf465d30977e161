// The steps that rendezvous and buffered channels share. Only their two source files include this.
#pragma once

#include <utility>

#include "tryst/sync/core/channel_core.h"

namespace tryst::internal {

// Holds `lock_`. The offer's sync has ended some other way, and the offer may be gone at once.
TRYST_INLINE void ChannelCore::drop(ChannelOffer& offer) {
  offer.unlink();
  offer.dropped_.store(true, std::memory_order_release);
  stress_point();
}

// Holds `lock_`.
TRYST_INLINE void ChannelCore::enqueue(ChannelOffer& offer, Queue& queue) {
  offer.queued_at_.thread = 0;
  offer.join_queue(queue);
}

// Holds `lock_`. Commits `offer` together with the first live partner, and drops dead ones.
template <bool kEnroll>
TRYST_INLINE ChannelCore::Match ChannelCore::match(ChannelOffer& offer, Queue& partners,
                                                   ChannelOffer*& partner) {
  for (ChannelOffer* next = partners.front(); next != nullptr;) {
    partner = std::exchange(next, partners.after(*next));
    Offer::Pairing pairing;
    if (partner->is_stale()) {
      pairing = Offer::Pairing::kPartnerGone;
    } else if constexpr (kEnroll) {
      if (partner->same_sync_as(offer)) continue;
      pairing = offer.claim_with(*partner);
      if (pairing == Offer::Pairing::kSelfGone) return Match::kSelfGone;
    } else {
      pairing = partner->claim() ? Offer::Pairing::kPaired : Offer::Pairing::kPartnerGone;
    }
    if (pairing == Offer::Pairing::kPaired) {
      partner->unlink();
      return Match::kFound;
    }
    drop(*partner);
  }
  return Match::kNone;
}

// Holds no lock: both are committed, and the one that waits stays put until it is resumed.
TRYST_INLINE void ChannelCore::hand_over(ChannelOffer& sender, ChannelOffer& receiver,
                                         bool sender_waits) {
  if (payload_.move == nullptr) {
    copy_bytes(receiver.value_, sender.value_, payload_.size);
  } else {
    payload_.move(receiver.value_, sender.value_);
    receiver.moved_ = true;
  }
  if (trace::is_on()) trace_hand_over(sender, receiver, sender_waits);
  (sender_waits ? sender : receiver).resume();
}

// Holds `lock_` and releases it. Nothing can be done now.
template <bool kEnroll>
TRYST_INLINE bool ChannelCore::wait_or_fail(ChannelOffer& offer, Queue& queue) {
  bool failed = false;
  if (closed_) [[unlikely]] {
    failed = !kEnroll || offer.claim();
    if (failed) offer.closed_ = true;
  } else if (kEnroll) {
    enqueue(offer, queue);
    if (trace::is_on()) offer.queued_at_ = trace::now();
  }
  lock_.unlock();
  return failed;
}

}  // namespace tryst::internal
