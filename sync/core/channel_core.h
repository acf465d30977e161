// A channel, apart from the type of its values: two queues of offers, and perhaps a buffer.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <new>
#include <type_traits>
#include <utility>

#include "tryst/gc/counted.h"
#include "tryst/runtime/affine_lock.h"
#include "tryst/sched/diagnosis/trace.h"
#include "tryst/sched/fiber/view.h"
#include "tryst/sched/offer.h"
#include "tryst/sync/core/ring.h"

namespace tryst::internal {

class ChannelCore;

// How to handle a value whose move cannot throw.
struct Payload {
  template <class T>
  static constexpr Payload of() {
    if constexpr (std::is_trivially_copyable_v<T>) {
      return {sizeof(T), alignof(T), sizeof(T), nullptr, nullptr};
    } else {
      return {sizeof(T), alignof(T), sizeof(void*),
              [](void* to, void* from) noexcept { new (to) T(std::move(*static_cast<T*>(from))); },
              [](void* value) noexcept { static_cast<T*>(value)->~T(); }};
    }
  }

  // A box is a value, and after it a flag that is set once the value is there.
  static constexpr std::size_t box_size(std::size_t size) {
    return size + sizeof(std::atomic<bool>);
  }

  std::size_t size;
  std::size_t alignment;
  std::size_t slot_size;  // What it takes in a buffer.
  // Null for plain bytes. Other values are buffered in boxes, so that none is moved or destroyed
  // under the lock: that code may use channels, even the same one.
  void (*move)(void* to, void* from) noexcept;
  void (*destroy)(void* value) noexcept;
};

template <class T>
inline constexpr Payload kPayload = Payload::of<T>();

class ChannelOffer : public Offer {
 public:
  void withdraw() noexcept final;
  const void* waits_on() const final;

 protected:
  friend class ChannelCore;

  TRYST_INLINE ChannelOffer(ChannelCore& channel, void* value) : channel_(channel), value_(value) {}
  ~ChannelOffer() = default;

  TRYST_INLINE void throw_if_closed() const {
    if (closed_) [[unlikely]] {
      throw_closed();
    }
  }

  [[noreturn]] static void throw_closed();

  // Written by whoever commits the offer.
  bool closed_ = false;
  bool moved_ = false;  // A value that is not plain bytes has arrived.
  // A partner found it stale and unlinked it. Releases that partner's last use of it to withdraw().
  std::atomic<bool> dropped_{false};
  ChannelCore& channel_;
  void* value_;  // For a receiver, this may become a box from the buffer, which it then owns.
  trace::Moment queued_at_;  // Set when it is queued. Its thread is 0 unless there is a trace.
};

class ChannelCore final : public Counted {
 public:
  static constexpr std::size_t kUnbounded = ~std::size_t{0};

  ChannelCore(const Payload& payload, std::size_t capacity);

  // As Offer::try_now(), for values that travel as a T.
  template <class T>
  TRYST_INLINE bool try_send(ChannelOffer& offer, const void* value) {
    if (!may_send_) return false;
    if (!is_buffered()) return meet<false, true>(offer);
    return step<T>(lock_, writer_, [&]() TRYST_INLINE_LAMBDA { writer_.push(value, sizeof(T)); }) ||
           send_buffered<false>(offer);
  }

  template <class T>
  TRYST_INLINE bool try_receive(ChannelOffer& offer, void* value) {
    if (!may_receive_) return false;
    if (!is_buffered()) return meet<false, false>(offer);
    return step<T>(reader_lock_, reader_,
                   [&]() TRYST_INLINE_LAMBDA { reader_.pop(value, sizeof(T)); }) ||
           receive_buffered<false>(offer);
  }

  // As Offer::enroll().
  TRYST_INLINE bool enroll_sender(ChannelOffer& offer) {
    return is_buffered() ? send_buffered<true>(offer) : meet<true, true>(offer);
  }

  TRYST_INLINE bool enroll_receiver(ChannelOffer& offer) {
    return is_buffered() ? receive_buffered<true>(offer) : meet<true, false>(offer);
  }

  void withdraw(ChannelOffer& offer) noexcept;

  void close();
  bool closed();
  std::size_t size();
  std::size_t capacity() const { return capacity_; }

  bool collectable() const override { return true; }
  std::uint64_t trace(Tracer& tracer) override;
  std::uint64_t version() override;

 private:
  using Queue = OfferQueue<ChannelOffer>;
  enum class Match { kFound, kNone, kSelfGone };

  template <int kHand>
  struct Lock : AffineLock<kHand> {
    TRYST_INLINE void lock() { AffineLock<kHand>::lock(current_view().lock_pass); }
    TRYST_INLINE void lock_in_turns() { AffineLock<kHand>::lock(current_view().lock_pass, true); }
  };

  ~ChannelCore() override;

  TRYST_INLINE bool is_buffered() const { return capacity_ != 0; }

  // The usual way through a buffer: plain bytes, at an end that is ready and favours this worker.
  template <class T, class EndLock, class Move>
  TRYST_INLINE static bool step(EndLock& lock, const RingEnd& end, Move move) {
    if constexpr (!std::is_trivially_copyable_v<T>) return false;
    if (!end.ready() || trace::is_on()) [[unlikely]] {
      return false;
    }
    LockPass* const pass = current_view().lock_pass;
    if (!lock.lock_if_favoured(pass)) [[unlikely]] {
      return false;
    }
    const bool ready = end.ready();
    if (ready) [[likely]] {
      move();
    }
    lock.unlock_as_favourite(pass);
    return ready;
  }

  // Those with `kEnroll` are as Offer::enroll() if it is true, else as Offer::try_now().

  // channel_steps.h
  static void drop(ChannelOffer& offer);
  static void enqueue(ChannelOffer& offer, Queue& queue);
  template <bool kEnroll>
  Match match(ChannelOffer& offer, Queue& partners, ChannelOffer*& partner);
  template <bool kEnroll>
  bool wait_or_fail(ChannelOffer& offer, Queue& queue);
  void hand_over(ChannelOffer& sender, ChannelOffer& receiver, bool sender_waits);

  // channel_core.cc
  template <bool kEnroll, bool kSends>
  bool meet(ChannelOffer& offer);
  template <bool kEnroll, bool kSends>
  bool lock_and_meet(ChannelOffer& offer);
  template <bool kEnroll, bool kSends>
  bool meet_locked(ChannelOffer& offer);

  // channel_buffer.cc
  template <bool kEnroll>
  bool send_buffered(ChannelOffer& offer);
  template <bool kEnroll>
  bool receive_buffered(ChannelOffer& offer);
  template <bool kEnroll>
  bool lock_and_send(ChannelOffer& offer);
  template <bool kEnroll>
  bool receive_at_own_end(ChannelOffer& offer);
  template <bool kEnroll>
  bool receive_at_both_ends(ChannelOffer& offer);
  template <bool kEnroll>
  bool push(ChannelOffer& offer);
  template <bool kEnroll>
  bool pop(ChannelOffer& offer);
  template <bool kEnroll>
  bool pop_and_admit(ChannelOffer& offer);
  bool stop_reader_if_full();
  void make_buffer();
  void destroy_buffer();
  bool add_ring();
  void linger_again();
  void* new_box();
  void free_box(void* box);
  std::atomic<bool>& filled(void* box) const;
  void fill(void* box, ChannelOffer& sender);
  void* landing_of(ChannelOffer& receiver);
  void wait_until_filled(ChannelOffer& receiver) const;

  // channel_trace.cc
  void trace_hand_over(ChannelOffer& sender, ChannelOffer& receiver, bool sender_waits);
  void trace_buffered(const ChannelOffer* waiting_sender);
  std::uint64_t message_id(std::size_t position) const;

  // Three cache lines: what both ends of a buffer read, the senders' end, and the receivers'.
  Relaxed<bool> closed_;
  // False only while the operation would have to wait. With a buffer, they are always true.
  Relaxed<bool> may_send_;
  Relaxed<bool> may_receive_;
  Relaxed<bool> reader_stopped_;  // Senders may be waiting. Changes under both locks.
  Relaxed<bool> outgrown_;        // It does not linger, but may once its buffer has drained.
  const std::size_t capacity_;
  const Payload& payload_;
  Queue senders_;

  alignas(kCacheLine) Lock<0> lock_;  // Guards every change but those of `reader_`.
  Queue receivers_;
  RingWriter writer_;

  alignas(kCacheLine) Lock<1> reader_lock_;  // Taken second, by whoever takes both.
  RingReader reader_;
};

class SendOffer : public ChannelOffer {
 public:
  // Moves from `value` only if it is chosen.
  TRYST_INLINE SendOffer(ChannelCore& channel, void* value) : ChannelOffer(channel, value) {}

  TRYST_INLINE bool enroll() final { return channel_.enroll_sender(*this); }
  const char* describe() const final { return "a send"; }
  TRYST_INLINE void result() const { throw_if_closed(); }
};

class ReceiveOffer : public ChannelOffer {
 public:
  TRYST_INLINE bool enroll() final { return channel_.enroll_receiver(*this); }
  const char* describe() const final { return "a receive"; }

 protected:
  using ChannelOffer::ChannelOffer;
};

}  // namespace tryst::internal
