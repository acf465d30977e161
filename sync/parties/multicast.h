// One sender, many readers: each port gets every later message, in order.
//
//   tryst::Multicast<double> prices;
//   tryst::spawn([port = prices.port()] {
//     for (;;) plot(port.recv());
//   });
//   prices.send(1.5);
#pragma once

#include <concepts>
#include <optional>
#include <utility>

#include "tryst/sync/base_event.h"
#include "tryst/sync/core/box.h"
#include "tryst/sync/errors.h"
#include "tryst/sync/parties/multicast_core.h"

namespace tryst {

// A message is stored once, and only until the slowest live port has read it.
template <std::copy_constructible T>
class Multicast {
  using Box = internal::Box<T>;

  struct Next : internal::PortOffer {
    using PortOffer::PortOffer;
    std::optional<T> result() {
      if (!message) return std::nullopt;
      return Box::take(std::move(message));
    }
  };

  struct Receive final : Next {
    using Next::Next;
    T result() {
      if (!this->message) throw Closed("tryst: the Multicast is closed");
      return Box::take(std::move(this->message));
    }
  };

 public:
  // A shared handle: its copies share one position, so each message goes to one of them.
  class Port {
   public:
    // Both throw Closed once the Multicast is closed and this port has read everything.
    T recv() const { return sync(recv_event()); }
    auto recv_event() const { return base_event<Receive>(port_); }

    // Empty instead.
    std::optional<T> next() const { return sync(next_event()); }
    auto next_event() const { return base_event<Next>(port_); }

    std::optional<T> try_recv() const {
      Receive offer(port_);
      return offer.try_now() ? std::optional<T>(offer.result()) : std::nullopt;
    }

    bool operator==(const Port&) const = default;

   private:
    friend Multicast;
    explicit Port(internal::Ref<internal::PortCore> port) : port_(std::move(port)) {}

    internal::Ref<internal::PortCore> port_;
  };

  Multicast() : core_(internal::make_ref<internal::MulticastCore>()) {}

  [[nodiscard]] Port port() const { return Port(internal::make_ref<internal::PortCore>(core_)); }

  // Never waits, and is not a safe point. Throws Closed after close().
  void send(T value) const {
    core_->send(Box::of([&]() -> T { return std::move(value); }));
  }

  void close() const { core_->close(); }

  bool operator==(const Multicast&) const = default;

 private:
  internal::Ref<internal::MulticastCore> core_;
};

}  // namespace tryst
