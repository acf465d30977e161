// Channels with a buffer. A sender holds `lock_` and a receiver `reader_lock_`, and each goes on
// alone while its end is ready(). Whoever is about to wait stops the other end, under that end's
// lock. So the next to come there takes the slow way, and finds the offer.
//
// A live receiver waits only while the buffer is empty, and a live sender only while it is full.
#include <algorithm>
#include <bit>

#include "tryst/gc/spare_counts.h"
#include "tryst/gc/tracer.h"
#include "tryst/sync/core/channel_steps.h"

namespace tryst::internal {
namespace {

// A buffer of up to this many bytes is allocated at once. Any other starts with a ring that fits
// in two cache lines, and adds ever larger ones, up to a size that is cheap to keep when it drains.
constexpr std::size_t kSmallBuffer = kMostLingeringBytes;
constexpr std::size_t kFirstRing = 2 * kCacheLine - sizeof(Ring);
constexpr std::size_t kLargestRing = kSmallBuffer / 4;

}  // namespace

void ChannelCore::make_buffer() {
  const std::size_t size = payload_.slot_size;
  const bool small = capacity_ <= kSmallBuffer && capacity_ * size <= kSmallBuffer;
  Ring* ring =
      Ring::make(0, small ? std::bit_ceil(capacity_) : std::bit_floor(kFirstRing / size), size);
  writer_.start_at(ring);
  reader_.start_at(ring);
  if (ring->slots() * size > kSmallBuffer) set_may_linger(false);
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

// Holds no lock. The box took its place in the buffer empty. The store releases the value to its
// receiver and to trace(), and the box may be gone at once.
TRYST_INLINE void ChannelCore::fill(void* box, ChannelOffer& sender) {
  if (box == nullptr) return;
  stress_point();
  payload_.move(box, sender.value_);
  filled(box).store(true, std::memory_order_release);
}

// Where the buffer's oldest slot is to be copied, now that `receiver` is committed.
TRYST_INLINE void* ChannelCore::landing_of(ChannelOffer& receiver) {
  if (trace::is_on()) trace::received(message_id(reader_.position()));
  if (payload_.move == nullptr) return receiver.value_;
  receiver.moved_ = true;
  return &receiver.value_;
}

// Holds no lock.
TRYST_INLINE void ChannelCore::wait_until_filled(ChannelOffer& receiver) const {
  if (!receiver.moved_) return;
  for (Backoff backoff; !filled(receiver.value_).load(std::memory_order_acquire);) backoff.pause();
}

void ChannelCore::destroy_buffer() {
  while (payload_.move != nullptr && reader_.find_items(writer_, sizeof(void*))) {
    void* box;
    reader_.pop(&box, sizeof(box));
    payload_.destroy(box);
    free_box(box);
  }
  reader_.free_rings(payload_.slot_size);
}

// Holds `lock_`. A large buffer must go with the channel's last handle, so if this returns true,
// SpareCounts::recall() must follow.
TRYST_COLD bool ChannelCore::add_ring() {
  const std::size_t size = payload_.slot_size;
  const std::size_t slots = std::max<std::size_t>(
      1, std::min(4 * writer_.ring().slots(), std::bit_floor(kLargestRing / size)));
  writer_.add_ring(slots, size);
  const std::size_t items = writer_.position() - reader_.position();
  if (!may_linger() || (items + 2 * slots) * size <= kSmallBuffer) return false;
  set_may_linger(false);
  outgrown_ = true;
  return true;
}

// Holds `lock_`, and the buffer is empty, which leaves it two rings at most.
TRYST_COLD void ChannelCore::linger_again() {
  outgrown_ = false;
  set_may_linger(2 * writer_.ring().slots() * payload_.slot_size <= kSmallBuffer);
}

// Holds `lock_`. Returns false if a receiver has made room after all.
bool ChannelCore::stop_reader_if_full() {
  if (reader_stopped_) return true;
  const Locked locked(reader_lock_);
  if (writer_.find_room(reader_, capacity_)) return false;
  reader_.stop();
  reader_stopped_ = true;
  return true;
}

// Holds `lock_` and releases it. The buffer is not full.
template <bool kEnroll>
TRYST_INLINE bool ChannelCore::push(ChannelOffer& offer) {
  bool must_recall = false;
  void* box;
  try {
    if (!writer_.ready()) must_recall = add_ring();
    box = new_box();
  } catch (...) {
    lock_.unlock();  // A channel of boxes never lingers, so there is nothing to recall.
    throw;
  }
  const bool committed = !kEnroll || offer.claim();
  if (committed) {
    if (trace::is_on()) trace_buffered(nullptr);
    writer_.push(box != nullptr ? &box : offer.value_, payload_.slot_size);
  }
  lock_.unlock();
  committed ? fill(box, offer) : free_box(box);
  if (must_recall) SpareCounts::recall();
  return committed;
}

template <bool kEnroll>
[[gnu::noinline, gnu::flatten]] bool ChannelCore::lock_and_send(ChannelOffer& offer) {
  lock_.lock_in_turns();
  if (!writer_.ready()) {
    ChannelOffer* receiver = nullptr;
    if (const Match found = match<kEnroll>(offer, receivers_, receiver); found != Match::kNone) {
      lock_.unlock();
      if (found == Match::kFound) hand_over(offer, *receiver, false);
      return found == Match::kFound;
    }
    if (closed_ ||
        (!writer_.find_room(reader_, capacity_) && (!kEnroll || stop_reader_if_full()))) {
      return wait_or_fail<kEnroll>(offer, senders_);
    }
  }
  return push<kEnroll>(offer);
}

template <bool kEnroll>
bool ChannelCore::send_buffered(ChannelOffer& offer) {
  // With no lock, ready() is only a hint. It spares a look at the other end's cache line.
  if (!kEnroll && !writer_.ready() && was_full(writer_, reader_, capacity_) && !closed_) {
    return false;
  }
  return lock_and_send<kEnroll>(offer);
}

// Holds `reader_lock_` and releases it. The reader is ready, and no sender waits.
template <bool kEnroll>
TRYST_INLINE bool ChannelCore::pop(ChannelOffer& offer) {
  const bool committed = !kEnroll || offer.claim();
  if (committed) reader_.pop(landing_of(offer), payload_.slot_size);
  reader_lock_.unlock();
  if (committed) wait_until_filled(offer);
  return committed;
}

// Holds both locks and releases them. The first waiting sender takes the place that this frees.
template <bool kEnroll>
TRYST_INLINE bool ChannelCore::pop_and_admit(ChannelOffer& offer) {
  const auto unlock = [this] {
    reader_stopped_ = !senders_.empty();
    reader_.stop();
    reader_lock_.unlock();
    lock_.unlock();
  };
  bool must_recall = false;
  void* box;
  try {
    if (writer_.needs_ring_to_exchange(reader_)) {
      must_recall = add_ring();
      writer_.stop();
    }
    box = new_box();
  } catch (...) {
    unlock();
    throw;
  }
  const bool committed = !kEnroll || offer.claim();
  ChannelOffer* sender = nullptr;
  const bool admitted = committed && match<false>(offer, senders_, sender) == Match::kFound;
  if (admitted) {
    if (trace::is_on()) trace_buffered(sender);
    writer_.exchange(reader_, landing_of(offer), box != nullptr ? &box : sender->value_,
                     payload_.slot_size);
  } else if (committed) {
    reader_.pop(landing_of(offer), payload_.slot_size);
  }
  unlock();
  admitted ? fill(box, *sender) : free_box(box);
  if (admitted) sender->resume();
  if (must_recall) SpareCounts::recall();
  if (committed) wait_until_filled(offer);
  return committed;
}

// For a receiver that may have to wait, or to admit a sender.
template <bool kEnroll>
[[gnu::noinline, gnu::flatten]] bool ChannelCore::receive_at_both_ends(ChannelOffer& offer) {
  lock_.lock();
  if (!was_empty(writer_, reader_)) {
    reader_lock_.lock();
    if (reader_.find_items(writer_, payload_.slot_size)) {
      if (reader_stopped_) return pop_and_admit<kEnroll>(offer);
      lock_.unlock();
      return pop<kEnroll>(offer);
    }
    reader_lock_.unlock();
  }
  if (outgrown_) linger_again();
  if (kEnroll) writer_.stop();
  return wait_or_fail<kEnroll>(offer, receivers_);
}

template <bool kEnroll>
[[gnu::noinline, gnu::flatten]] bool ChannelCore::receive_at_own_end(ChannelOffer& offer) {
  reader_lock_.lock_in_turns();
  if (reader_.ready() || (!reader_stopped_ && reader_.find_items(writer_, payload_.slot_size))) {
    return pop<kEnroll>(offer);
  }
  reader_lock_.unlock();
  return receive_at_both_ends<kEnroll>(offer);
}

template <bool kEnroll>
bool ChannelCore::receive_buffered(ChannelOffer& offer) {
  if (!reader_.ready() && was_empty(writer_, reader_)) {
    if (!kEnroll && !closed_ && !outgrown_) return false;
  } else if (!reader_stopped_) {
    return receive_at_own_end<kEnroll>(offer);
  }
  return receive_at_both_ends<kEnroll>(offer);
}

template bool ChannelCore::send_buffered<false>(ChannelOffer&);
template bool ChannelCore::send_buffered<true>(ChannelOffer&);
template bool ChannelCore::receive_buffered<false>(ChannelOffer&);
template bool ChannelCore::receive_buffered<true>(ChannelOffer&);

std::uint64_t ChannelCore::trace(Tracer& tracer) {
  if (!is_buffered() || payload_.move == nullptr) return 0;
  const Locked locked(lock_);
  const Locked reader_locked(reader_lock_);
  reader_.for_each(writer_, sizeof(void*), [&](const void* slot) {
    void* box = *static_cast<void* const*>(slot);
    // A handle that is missed only keeps its target alive.
    if (filled(box).load(std::memory_order_acquire)) tracer.scan(box, payload_.size);
  });
  return reader_.position();
}

std::uint64_t ChannelCore::version() {
  if (!is_buffered() || payload_.move == nullptr) return 0;
  const Locked locked(reader_lock_);
  return reader_.position();
}

}  // namespace tryst::internal
