// A Multicast, apart from the type of its messages: one log, and a position in it for each port.
#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>

#include "tryst/gc/counted.h"
#include "tryst/runtime/spin_lock.h"
#include "tryst/sched/offer.h"

namespace tryst::internal {

class PortCore;

class PortOffer : public Offer {
 public:
  static constexpr bool kLocksToEnroll = true;

  explicit PortOffer(const Ref<PortCore>& port) : port_(*port) {}

  bool try_now() final;
  bool enroll() final;
  void withdraw() noexcept final;
  const char* describe() const final { return "a Multicast"; }
  const void* waits_on() const final;

  Ref<Counted> message;  // Once committed. Null if there will be no more.

 private:
  friend class MulticastCore;

  PortCore& port_;
};

class MulticastCore final : public Counted {
 public:
  void send(Ref<Counted> message);
  void close();
  bool collectable() const override { return true; }

 private:
  friend class PortCore;
  friend class PortOffer;

  struct Logged {
    Ref<Counted> message;
    // Those that will read it next. At the front, 0 only while a port is dropped.
    std::size_t ports;
  };

  // These hold the lock.
  std::uint64_t end() const { return first_ + log_.size(); }
  bool can_serve(const PortOffer& offer) const;
  std::size_t& ports_at(std::uint64_t position);
  Ref<Counted> read_next(PortCore& port);
  Ref<Counted> pop_if_read();

  SpinLock lock_;
  bool closed_ = false;
  std::size_t ports_ = 0;
  std::size_t ports_at_end_ = 0;
  std::uint64_t first_ = 0;  // The position of the log's front.
  std::deque<Logged> log_;
  List<PortCore> awaited_;  // The ports that have waiters. All are at the end.
};

class PortCore final : public Counted, public ListNode {
 public:
  explicit PortCore(const Ref<MulticastCore>& source);
  ~PortCore() override;

  bool collectable() const override { return true; }
  std::uint64_t trace(Tracer& tracer) override;

 private:
  friend class MulticastCore;
  friend class PortOffer;

  const Ref<MulticastCore> source_;
  // These are guarded by the source's lock.
  std::uint64_t position_;
  OfferQueue<PortOffer> waiters_;
};

}  // namespace tryst::internal
