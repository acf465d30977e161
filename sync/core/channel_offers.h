// The typed ends of a channel's offers.
#pragma once

#include <concepts>
#include <memory>
#include <new>
#include <optional>
#include <type_traits>
#include <utility>

#include "tryst/gc/spare_counts.h"
#include "tryst/gc/tracer.h"
#include "tryst/sync/core/channel_core.h"

namespace tryst::internal {

// Carries a value whose move may throw, so that nothing can throw between commit and delivery.
template <class T>
class Boxed {
 public:
  template <class From>
  Boxed(std::in_place_t, From&& from) : block_(sizeof(T), alignof(T)) {
    new (block_.get()) T(std::forward<From>(from));
  }

  Boxed(Boxed&&) noexcept = default;

  ~Boxed() {
    if (block_.get() != nullptr) value().~T();
  }

  T& value() { return *static_cast<T*>(block_.get()); }

 private:
  OwnedBlock block_;
};

template <class T>
inline constexpr bool kTravelsBoxed = !std::is_nothrow_move_constructible_v<T>;

template <class T>
using OnWire = std::conditional_t<kTravelsBoxed<T>, Boxed<T>, T>;

template <class T>
struct Outgoing {
  TRYST_INLINE Outgoing(ChannelCore& to, T&& sent)
      : channel(EventRef<ChannelCore>::share(to)), value(std::move(sent)) {}
  Outgoing(const Outgoing&) = default;
  Outgoing(Outgoing&&) = default;
  Outgoing& operator=(const Outgoing&) = default;
  Outgoing& operator=(Outgoing&&) = default;
  TRYST_INLINE ~Outgoing() = default;

  EventRef<ChannelCore> channel;
  T value;
};

template <class T>
struct Borrowed {
  EventRef<ChannelCore> channel;
  T* value;
};

// g++ 12 takes an atomic load to mean that `own_` may have become engaged.
#pragma GCC diagnostic push
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif

template <class T>
class Send final : public SendOffer {
 public:
  // The caller gives `value` up if the send is chosen, and at once if it travels boxed.
  TRYST_INLINE Send(ChannelCore& channel, T&& value) : SendOffer(channel, std::addressof(value)) {
    if constexpr (kTravelsBoxed<T>) value_ = &own_.emplace(std::in_place, std::move(value));
  }

  TRYST_INLINE Send(ChannelCore& channel, const T& value)
      : SendOffer(channel, const_cast<T*>(std::addressof(value))) {
    if constexpr (kTravelsBoxed<T>) {
      value_ = &own_.emplace(std::in_place, value);
    } else if constexpr (!std::is_trivially_copyable_v<T>) {
      value_ = std::addressof(own_.emplace(value));
    }
  }

  // `value` is left alone unless the send is chosen.
  TRYST_INLINE static decltype(auto) lent(T& value) {
    static_assert(!kTravelsBoxed<T> || std::copy_constructible<T>,
                  "tryst: try_send and send_from need a value that can be copied, or moved without "
                  "throwing");
    return std::move_if_noexcept(value);
  }

  TRYST_INLINE explicit Send(Outgoing<T>&& event) : Send(*event.channel, std::move(event.value)) {}
  TRYST_INLINE explicit Send(const Outgoing<T>& event)
    requires std::copy_constructible<T>
      : Send(*event.channel, event.value) {}
  TRYST_INLINE explicit Send(const Borrowed<T>& event) : Send(*event.channel, lent(*event.value)) {}

  TRYST_INLINE bool try_now() override { return channel_.try_send<OnWire<T>>(*this, value_); }

 private:
  struct Nothing {};
  [[no_unique_address]] std::conditional_t<std::is_trivially_copyable_v<OnWire<T>>, Nothing,
                                           std::optional<OnWire<T>>> own_;
};

#pragma GCC diagnostic pop

// With `kOptional`, the result of a closed channel is empty instead of an exception.
template <class T, bool kOptional = false>
class Receive final : public ReceiveOffer {
  using Wire = OnWire<T>;

 public:
  TRYST_INLINE explicit Receive(ChannelCore& channel)
      : ReceiveOffer(channel, std::addressof(landing_)) {}
  TRYST_INLINE explicit Receive(const EventRef<ChannelCore>& channel) : Receive(*channel) {}

  TRYST_INLINE ~Receive() {
    if constexpr (!std::is_trivially_copyable_v<Wire>) {
      if (!moved_) return;
      arrived().~Wire();
      if (value_ != std::addressof(landing_)) {
        deallocate(value_, Payload::box_size(sizeof(Wire)), alignof(Wire));
      }
    }
  }

  TRYST_INLINE bool try_now() override {
    return channel_.try_receive<Wire>(*this, std::addressof(landing_));
  }

  TRYST_INLINE T result()
    requires(!kOptional)
  {
    return take();
  }

  TRYST_INLINE std::optional<T> result()
    requires kOptional
  {
    if (closed_) return std::nullopt;
    return std::optional<T>(std::in_place, take());
  }

  TRYST_INLINE T&& take() {
    throw_if_closed();
    if constexpr (kTravelsBoxed<T>) {
      return std::move(arrived().value());
    } else {
      return std::move(arrived());
    }
  }

 private:
  TRYST_INLINE Wire& arrived() {
    return std::is_trivially_copyable_v<Wire> ? landing_ : *static_cast<Wire*>(value_);
  }

  union {
    Wire landing_;
  };
};

}  // namespace tryst::internal
