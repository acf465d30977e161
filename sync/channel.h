// Channels: rendezvous, bounded or unbounded. Waiters and values are served first in, first out.
//
//   tryst::Channel<int> squares;
//   tryst::spawn([squares] {
//     for (int i = 0; i < 10; ++i) squares.send(i * i);
//     squares.close();
//   });
//   for (const int square : squares) std::cout << square << '\n';
#pragma once

#include <concepts>
#include <cstddef>
#include <iterator>
#include <optional>
#include <stdexcept>
#include <type_traits>
#include <utility>

#include "tryst/sync/base_event.h"
#include "tryst/sync/core/channel_offers.h"
#include "tryst/sync/core/next_iterator.h"
#include "tryst/sync/errors.h"

namespace tryst {

struct Unbounded {};
inline constexpr Unbounded unbounded;

template <class T>
concept Sendable =
    std::same_as<T, void> || (std::is_object_v<T> && !std::is_const_v<T> && !std::is_array_v<T>);

template <Sendable T>
class Channel;

namespace internal {

// What all three kinds of handle can do. T may be incomplete until they are used.
template <class T>
class ChannelHandle {
 public:
  // Wakes every waiter. Buffered values still arrive; after them a receive throws Closed, as a send
  // does at once. Closing twice is harmless.
  void close() const { core_->close(); }

  // The first two may be out of date as soon as they return.
  bool closed() const { return core_->closed(); }
  std::size_t size() const { return core_->size(); }
  std::size_t capacity() const { return core_->capacity(); }

  friend bool operator==(const ChannelHandle& a, const ChannelHandle& b) {
    return a.core_ == b.core_;
  }

 protected:
  explicit ChannelHandle(Ref<ChannelCore> core) : core_(std::move(core)) {}

  TRYST_INLINE EventRef<ChannelCore> for_event() const {
    return EventRef<ChannelCore>::share(*core_);
  }

  Ref<ChannelCore> core_;
};

template <class T, class Base>
class Sending : public Base {
 public:
  // If these throw, `value` is untouched, unless its move may throw.
  TRYST_INLINE void send(T&& value) const { send_now(std::move(value)); }
  TRYST_INLINE void send(const T& value) const { send_now(value); }

  // Sends only if that takes no waiting, and otherwise leaves `value` untouched. It copies an
  // lvalue that can be copied, and moves from any other.
  bool try_send(T&& value) const { return try_now(Send<T>::lent(value)); }
  bool try_send(const T& value) const { return try_now(value); }
  bool try_send(T& value) const
    requires(!std::copy_constructible<T>)
  {
    return try_send(std::move(value));
  }

  TRYST_INLINE auto send_event(T value) const {
    return BaseEvent<Send<T>, Outgoing<T>>(std::in_place, [&]() TRYST_INLINE_LAMBDA {
      return Outgoing<T>(*this->core_, std::move(value));
    });
  }

  // Borrows `value`, and moves from it only if chosen.
  TRYST_INLINE auto send_from(T& value) const {
    return BaseEvent<Send<T>, Borrowed<T>>(
        std::in_place, [&] { return Borrowed<T>{this->for_event(), std::addressof(value)}; });
  }

 protected:
  using Base::Base;

 private:
  template <class V>
  TRYST_INLINE void send_now(V&& value) const {
    Send<T> offer(*this->core_, std::forward<V>(value));
    sync_offer(offer);
    offer.result();
  }

  template <class V>
  bool try_now(V&& value) const {
    Send<T> offer(*this->core_, std::forward<V>(value));
    if (!offer.try_now()) return false;
    offer.result();
    return true;
  }
};

template <class T, class Base>
class Receiving : public Base {
 public:
  TRYST_INLINE T recv() const { return receive_now<false>(); }
  TRYST_INLINE auto recv_event() const { return event<false>(); }

  // Empty once the channel is closed and drained.
  TRYST_INLINE std::optional<T> next() const { return receive_now<true>(); }
  TRYST_INLINE auto next_event() const { return event<true>(); }

  // Empty if it would have to wait. Throws Closed where recv() would.
  std::optional<T> try_recv() const {
    Receive<T> offer(*this->core_);
    if (!offer.try_now()) return std::nullopt;
    return std::optional<T>(std::in_place, offer.take());
  }

  using iterator = NextIterator<Receiving, T>;
  iterator begin() const { return iterator(*this); }
  std::default_sentinel_t end() const { return {}; }

 protected:
  using Base::Base;

 private:
  template <bool kOptional>
  TRYST_INLINE auto receive_now() const {
    Receive<T, kOptional> offer(*this->core_);
    sync_offer(offer);
    return offer.result();
  }

  template <bool kOptional>
  TRYST_INLINE auto event() const {
    return BaseEvent<Receive<T, kOptional>, EventRef<ChannelCore>>(
        std::in_place, [this]() TRYST_INLINE_LAMBDA { return this->for_event(); });
  }
};

// A channel of void carries std::monostate, and takes that too, so generic code needs no case for
// it.
template <class Base>
class Sending<void, Base> : public Sending<std::monostate, Base> {
  using Carrier = Sending<std::monostate, Base>;

 public:
  using Carrier::send;
  using Carrier::send_event;
  using Carrier::try_send;

  TRYST_INLINE void send() const { send(std::monostate()); }
  bool try_send() const { return try_send(std::monostate()); }
  TRYST_INLINE auto send_event() const { return send_event(std::monostate()); }

 protected:
  explicit Sending(Ref<ChannelCore> core) : Carrier(std::move(core)) {}
};

template <class Base>
class Receiving<void, Base> : public Receiving<std::monostate, Base> {
  using Carrier = Receiving<std::monostate, Base>;

 public:
  TRYST_INLINE void recv() const { Carrier::recv(); }
  TRYST_INLINE auto recv_event() const { return Carrier::recv_event().then(Drop()); }

 protected:
  explicit Receiving(Ref<ChannelCore> core) : Carrier(std::move(core)) {}

 private:
  struct Drop {
    void operator()(std::monostate) const {}
  };
};

}  // namespace internal

template <Sendable T>
class Sender : public internal::Sending<T, internal::ChannelHandle<T>> {
 public:
  Sender(const Channel<T>& channel) : Sender::Sending(channel.core_) {}
};

template <Sendable T>
class Receiver : public internal::Receiving<T, internal::ChannelHandle<T>> {
 public:
  Receiver(const Channel<T>& channel) : Receiver::Receiving(channel.core_) {}
};

template <Sendable T>
class Channel : public internal::Sending<T, internal::Receiving<T, internal::ChannelHandle<T>>> {
 public:
  // A rendezvous: a send and a receive happen together.
  Channel() : Channel(0) {}
  explicit Channel(Unbounded) : Channel(internal::ChannelCore::kUnbounded) {}

  // A large buffer is allocated as it fills. Throws std::invalid_argument if negative.
  template <std::integral Size>
  explicit Channel(Size capacity)
      : Channel::Sending(internal::make_ref<internal::ChannelCore>(
            internal::kPayload<internal::OnWire<internal::NonVoid<T>>>, checked(capacity))) {}

  Sender<T> sender() const { return *this; }
  Receiver<T> receiver() const { return *this; }

 private:
  friend Sender<T>;
  friend Receiver<T>;

  template <class Size>
  static std::size_t checked(Size capacity) {
    if (std::cmp_less(capacity, 0)) {
      throw std::invalid_argument("tryst: a channel's capacity cannot be negative");
    }
    return static_cast<std::size_t>(capacity);
  }
};

}  // namespace tryst
