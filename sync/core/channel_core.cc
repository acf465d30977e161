// What all channels do, and the rendezvous. channel_buffer.cc has the rest.
#include "tryst/sync/core/channel_core.h"

#include "tryst/sync/core/channel_steps.h"
#include "tryst/sync/errors.h"

namespace tryst::internal {

void ChannelOffer::withdraw() noexcept {
  if (!dropped_.load(std::memory_order_acquire)) channel_.withdraw(*this);
}

const void* ChannelOffer::waits_on() const { return static_cast<Counted*>(&channel_); }
void ChannelOffer::throw_closed() { throw Closed(); }

ChannelCore::ChannelCore(const Payload& payload, std::size_t capacity)
    : Counted(capacity == 0 || payload.move == nullptr),
      may_send_(capacity > 0),
      may_receive_(capacity > 0),
      capacity_(capacity),
      payload_(payload) {
  if (is_buffered()) make_buffer();
}

ChannelCore::~ChannelCore() {
  if (is_buffered()) destroy_buffer();
}

// Holds `lock_` and releases it. A hint never turns false on a closed channel.
template <bool kEnroll, bool kSends>
[[gnu::noinline]] bool ChannelCore::meet_locked(ChannelOffer& offer) {
  Queue& partners = kSends ? receivers_ : senders_;
  ChannelOffer* partner = nullptr;
  const Match found = match<kEnroll>(offer, partners, partner);
  if (partners.empty()) (kSends ? may_send_ : may_receive_) = bool{closed_};
  if (found == Match::kNone) {
    if (kEnroll) (kSends ? may_receive_ : may_send_) = true;
    return wait_or_fail<kEnroll>(offer, kSends ? senders_ : receivers_);
  }
  lock_.unlock();
  if (found == Match::kSelfGone) return false;
  hand_over(kSends ? offer : *partner, kSends ? *partner : offer, !kSends);
  return true;
}

template <bool kEnroll, bool kSends>
[[gnu::noinline]] bool ChannelCore::lock_and_meet(ChannelOffer& offer) {
  lock_.lock();
  return meet_locked<kEnroll, kSends>(offer);
}

// Most branches of a choice find nobody. That case makes no call, and so saves no register.
template <bool kEnroll, bool kSends>
bool ChannelCore::meet(ChannelOffer& offer) {
  LockPass* const pass = current_view().lock_pass;
  if (!lock_.lock_if_favoured(pass)) return lock_and_meet<kEnroll, kSends>(offer);
  Queue& partners = kSends ? receivers_ : senders_;
  while (!partners.empty()) {
    ChannelOffer& partner = *partners.front();
    if (!partner.is_stale()) return meet_locked<kEnroll, kSends>(offer);
    drop(partner);
  }
  if (closed_ || (kEnroll && trace::is_on())) [[unlikely]] {
    return meet_locked<kEnroll, kSends>(offer);
  }
  (kSends ? may_send_ : may_receive_) = false;
  if (kEnroll) {
    (kSends ? may_receive_ : may_send_) = true;
    enqueue(offer, kSends ? senders_ : receivers_);
  }
  lock_.unlock_as_favourite(pass);
  return false;
}

template bool ChannelCore::meet<false, false>(ChannelOffer&);
template bool ChannelCore::meet<false, true>(ChannelOffer&);
template bool ChannelCore::meet<true, false>(ChannelOffer&);
template bool ChannelCore::meet<true, true>(ChannelOffer&);

void ChannelCore::withdraw(ChannelOffer& offer) noexcept {
  const Locked locked(lock_);
  if (offer.linked()) offer.unlink();
  if (is_buffered() || closed_) return;
  may_send_ = !receivers_.empty();
  may_receive_ = !senders_.empty();
}

// Every waiter is committed before anybody can see the change, as prefer() and poll() require.
void ChannelCore::close() {
  ClaimedOffers claimed;
  const Locked locked(lock_);
  for (Queue* queue : {&senders_, &receivers_}) {
    while (ChannelOffer* offer = queue->pop_front()) {
      if (claimed.claim(*offer)) offer->closed_ = true;
    }
  }
  writer_.stop();
  closed_ = true;
  may_send_ = true;
  may_receive_ = true;
}

bool ChannelCore::closed() {
  const Locked locked(lock_);
  return closed_;
}

std::size_t ChannelCore::size() {
  const Locked locked(lock_);
  return writer_.position() - reader_.position();
}

}  // namespace tryst::internal
