#include "tryst/sync/core/channel_core.h"

#include <bit>

#include "tryst/gc/spare_counts.h"
#include "tryst/gc/tracer.h"
#include "tryst/sync/errors.h"

namespace tryst::internal {
namespace {

// A buffer of up to this many bytes is allocated at once, and kept when it empties.
constexpr std::size_t kSmallBuffer = kMostLingeringBytes;

}  // namespace

void ChannelOffer::withdraw() noexcept {
  if (!dropped_.load(std::memory_order_acquire)) channel_.withdraw(*this);
}

const void* ChannelOffer::waits_on() const { return static_cast<Counted*>(&channel_); }
void ChannelOffer::throw_closed() { throw Closed(); }

ChannelCore::ChannelCore(const Payload& payload, std::size_t capacity)
    : Counted(capacity == 0 || payload.move == nullptr),
      may_send_(capacity > 0),
      capacity_(capacity),
      payload_(payload),
      buffer_(payload.move == nullptr ? payload.size : sizeof(void*)) {
  if (capacity > 0 && capacity <= kSmallBuffer && capacity * payload.size <= kSmallBuffer) {
    buffer_.resize(std::bit_ceil(capacity));
    if (buffer_.bytes() > kSmallBuffer) set_may_linger(false);
  }
}

ChannelCore::~ChannelCore() {
  while (payload_.move != nullptr && buffer_.size() > 0) {
    void* box;
    buffer_.pop(&box);
    payload_.destroy(box);
    free_box(box);
  }
}

// The hints change only after every offer that the change makes ready has been committed.
TRYST_INLINE void ChannelCore::update_may_send() {
  may_send_ = closed_ || buffer_.size() < capacity_ || !receivers_.empty();
}

TRYST_INLINE void ChannelCore::update_may_receive() {
  may_receive_ = closed_ || buffer_.size() > 0 || !senders_.empty();
}

TRYST_INLINE void ChannelCore::unlock() {
  update_may_send();
  update_may_receive();
  lock_.unlock();
}

TRYST_INLINE std::atomic<bool>& ChannelCore::filled(void* box) const {
  return *reinterpret_cast<std::atomic<bool>*>(static_cast<char*>(box) + payload_.size);
}

TRYST_INLINE void* ChannelCore::new_box() {
  if (payload_.move == nullptr) return nullptr;
  void* box = allocate(Payload::box_size(payload_.size), payload_.alignment);
  new (&filled(box)) std::atomic<bool>(false);
  return box;
}

TRYST_INLINE void ChannelCore::free_box(void* box) {
  if (box != nullptr) deallocate(box, Payload::box_size(payload_.size), payload_.alignment);
}

// Holds the lock. Commits `offer` together with the first live partner, and drops dead ones.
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
    partner->unlink();
    if (pairing == Offer::Pairing::kPaired) return Match::kFound;
    partner->dropped_.store(true, std::memory_order_release);
    stress_point();
  }
  return Match::kNone;
}

// Holds no lock: both are committed, and the one that waits stays put until it is resumed.
TRYST_INLINE void ChannelCore::hand_over(ChannelOffer& sender, ChannelOffer& receiver) {
  if (payload_.move == nullptr) return copy_bytes(receiver.value_, sender.value_, payload_.size);
  payload_.move(receiver.value_, sender.value_);
  receiver.moved_ = true;
}

// Holds the lock, and there is room. A box takes its place empty, and fill() must follow.
TRYST_INLINE void ChannelCore::push(void* box, ChannelOffer& sender) {
  if (box == nullptr) return buffer_.push(sender.value_);
  buffer_.push(&box);
}

// Holds no lock. The store releases the value to its receiver and to trace(), and the box may be
// gone at once.
TRYST_INLINE void ChannelCore::fill(void* box, ChannelOffer& sender) {
  if (box == nullptr) return;
  stress_point();
  payload_.move(box, sender.value_);
  filled(box).store(true, std::memory_order_release);
}

// Holds the lock and releases it. Nothing can be done now.
template <bool kEnroll>
TRYST_INLINE bool ChannelCore::wait_or_fail(ChannelOffer& offer, Queue& queue,
                                            Relaxed<bool>& partners_hint) {
  const bool failed = closed_ && (!kEnroll || offer.claim());
  if (failed) {
    offer.closed_ = true;
  } else if (kEnroll && !closed_) {
    offer.queued_at_.thread = 0;
    if (trace::is_on()) offer.queued_at_ = trace::now();
    offer.join_queue(queue);
    partners_hint = true;
  }
  lock_.unlock();
  return failed;
}

// Holds the lock and releases it.
template <bool kEnroll>
TRYST_INLINE bool ChannelCore::send_to_buffer(ChannelOffer& offer) {
  void* box;
  try {
    box = new_box();
  } catch (...) {
    unlock();
    throw;
  }
  if (kEnroll && !offer.claim()) {
    free_box(box);
    unlock();
    return false;
  }
  push(box, offer);
  if (trace::is_on()) trace_buffered(nullptr);
  unlock();
  fill(box, offer);
  return true;
}

// Holds the lock and releases it. A large buffer must go with the channel's last handle.
template <bool kEnroll>
TRYST_COLD bool ChannelCore::grow_and_send(ChannelOffer& offer) {
  try {
    buffer_.grow();
  } catch (...) {
    unlock();
    throw;
  }
  const bool outgrown = may_linger() && buffer_.bytes() > kSmallBuffer;
  if (outgrown) set_may_linger(false);
  const bool committed = send_to_buffer<kEnroll>(offer);
  if (outgrown) SpareCounts::recall();
  return committed;
}

template <bool kEnroll>
bool ChannelCore::send(ChannelOffer& offer) {
  lock_.lock();
  ChannelOffer* receiver = nullptr;
  const Match found = match<kEnroll>(offer, receivers_, receiver);
  if (found == Match::kNone && buffer_.size() < capacity_ && !closed_) {
    return buffer_.full() ? grow_and_send<kEnroll>(offer) : send_to_buffer<kEnroll>(offer);
  }
  update_may_send();
  if (found == Match::kNone) return wait_or_fail<kEnroll>(offer, senders_, may_receive_);
  lock_.unlock();
  if (found == Match::kSelfGone) return false;
  hand_over(offer, *receiver);
  if (trace::is_on()) trace_hand_over(offer, *receiver, false);
  receiver->resume();
  return true;
}

// Holds the lock and releases it. The first waiting sender takes the place that this frees.
template <bool kEnroll>
TRYST_INLINE bool ChannelCore::receive_from_buffer(ChannelOffer& offer) {
  void* senders_box = nullptr;
  try {
    if (!senders_.empty()) senders_box = new_box();
  } catch (...) {
    unlock();
    throw;
  }
  if (kEnroll && !offer.claim()) {
    free_box(senders_box);
    unlock();
    return false;
  }
  if (trace::is_on()) trace::received(message_id(buffer_.popped()));
  if (payload_.move == nullptr) {
    buffer_.pop(offer.value_);
  } else {
    buffer_.pop(&offer.value_);
    offer.moved_ = true;
  }
  ChannelOffer* sender = nullptr;
  const bool admitted = match<false>(offer, senders_, sender) == Match::kFound;
  if (admitted) {
    push(senders_box, *sender);
    if (trace::is_on()) trace_buffered(sender);
  } else {
    free_box(senders_box);
    if (buffer_.size() == 0 && capacity_ == kUnbounded && buffer_.slots() > kSmallBuffer / 8) {
      buffer_.clear();
      set_may_linger(payload_.move == nullptr);
    }
  }
  unlock();
  if (admitted) {
    fill(senders_box, *sender);
    sender->resume();
  }
  if (offer.moved_) {
    for (Backoff backoff; !filled(offer.value_).load(std::memory_order_acquire);) backoff.pause();
  }
  return true;
}

template <bool kEnroll>
bool ChannelCore::receive(ChannelOffer& offer) {
  lock_.lock();
  if (buffer_.size() > 0) return receive_from_buffer<kEnroll>(offer);
  ChannelOffer* sender = nullptr;
  const Match found = match<kEnroll>(offer, senders_, sender);
  update_may_receive();
  if (found == Match::kNone) return wait_or_fail<kEnroll>(offer, receivers_, may_send_);
  lock_.unlock();
  if (found == Match::kSelfGone) return false;
  hand_over(*sender, offer);
  if (trace::is_on()) trace_hand_over(*sender, offer, true);
  sender->resume();
  return true;
}

template bool ChannelCore::send<false>(ChannelOffer&);
template bool ChannelCore::send<true>(ChannelOffer&);
template bool ChannelCore::receive<false>(ChannelOffer&);
template bool ChannelCore::receive<true>(ChannelOffer&);

void ChannelCore::withdraw(ChannelOffer& offer) noexcept {
  lock_.lock();
  if (offer.linked()) offer.unlink();
  unlock();
}

void ChannelCore::close() {
  ClaimedOffers claimed;
  lock_.lock();
  for (Queue* queue : {&senders_, &receivers_}) {
    while (ChannelOffer* offer = queue->pop_front()) {
      if (claimed.claim(*offer)) offer->closed_ = true;
    }
  }
  closed_ = true;
  unlock();
}

bool ChannelCore::closed() {
  const Locked locked(lock_);
  return closed_;
}

std::size_t ChannelCore::size() {
  const Locked locked(lock_);
  return buffer_.size();
}

std::uint64_t ChannelCore::trace(Tracer& tracer) {
  if (capacity_ == 0 || payload_.move == nullptr) return 0;
  const Locked locked(lock_);
  for (std::size_t i = 0; i < buffer_.size(); ++i) {
    void* box = *static_cast<void* const*>(buffer_.at(i));
    // A handle that is missed only keeps its target alive.
    if (filled(box).load(std::memory_order_acquire)) tracer.scan(box, payload_.size);
  }
  return buffer_.popped();
}

std::uint64_t ChannelCore::version() {
  if (capacity_ == 0 || payload_.move == nullptr) return 0;
  const Locked locked(lock_);
  return buffer_.popped();
}

}  // namespace tryst::internal
