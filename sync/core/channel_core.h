// A channel, apart from the type of its values: a spin lock, a buffer and two queues of offers.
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
      return {sizeof(T), alignof(T), nullptr, nullptr};
    } else {
      return {sizeof(T), alignof(T),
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

// A live receiver waits only while the buffer is empty, and a live sender only while it is full.
class ChannelCore final : public Counted {
 public:
  static constexpr std::size_t kUnbounded = ~std::size_t{0};

  ChannelCore(const Payload& payload, std::size_t capacity);

  // As Offer::try_now() if `kEnroll` is false, else as Offer::enroll().
  template <bool kEnroll>
  bool send(ChannelOffer& offer);
  template <bool kEnroll>
  bool receive(ChannelOffer& offer);
  void withdraw(ChannelOffer& offer) noexcept;

  // False only if the operation would have had to wait, at some instant of the call.
  TRYST_INLINE bool may_send() const { return may_send_; }
  TRYST_INLINE bool may_receive() const { return may_receive_; }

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

  ~ChannelCore() override;

  template <bool kEnroll>
  Match match(ChannelOffer& offer, Queue& partners, ChannelOffer*& partner);
  template <bool kEnroll>
  bool send_to_buffer(ChannelOffer& offer);
  template <bool kEnroll>
  bool grow_and_send(ChannelOffer& offer);
  template <bool kEnroll>
  bool receive_from_buffer(ChannelOffer& offer);
  template <bool kEnroll>
  bool wait_or_fail(ChannelOffer& offer, Queue& queue, Relaxed<bool>& partners_hint);

  void hand_over(ChannelOffer& sender, ChannelOffer& receiver);
  void push(void* box, ChannelOffer& sender);
  void fill(void* box, ChannelOffer& sender);
  std::atomic<bool>& filled(void* box) const;
  void trace_hand_over(ChannelOffer& sender, ChannelOffer& receiver, bool sender_waits);
  void trace_buffered(const ChannelOffer* waiting_sender);
  std::uint64_t message_id(std::size_t position) const;
  void* new_box();
  void free_box(void* box);
  void update_may_send();
  void update_may_receive();
  void unlock();

  struct Lock : AffineLock {
    TRYST_INLINE void lock() { AffineLock::lock(current_view().lock_pass); }
  };

  Lock lock_;  // Guards every change below.
  bool closed_ = false;
  Relaxed<bool> may_send_;
  Relaxed<bool> may_receive_;
  Queue senders_;
  Queue receivers_;
  const std::size_t capacity_;
  const Payload& payload_;
  Ring buffer_;
};

class SendOffer : public ChannelOffer {
 public:
  // Moves from `value` only if it is chosen.
  TRYST_INLINE SendOffer(ChannelCore& channel, void* value) : ChannelOffer(channel, value) {}

  TRYST_INLINE bool try_now() final { return channel_.may_send() && channel_.send<false>(*this); }
  TRYST_INLINE bool enroll() final { return channel_.send<true>(*this); }
  const char* describe() const final { return "a send"; }
  TRYST_INLINE void result() const { throw_if_closed(); }
};

class ReceiveOffer : public ChannelOffer {
 public:
  TRYST_INLINE bool try_now() final {
    return channel_.may_receive() && channel_.receive<false>(*this);
  }
  TRYST_INLINE bool enroll() final { return channel_.receive<true>(*this); }
  const char* describe() const final { return "a receive"; }

 protected:
  using ChannelOffer::ChannelOffer;
};

}  // namespace tryst::internal
