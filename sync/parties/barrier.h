// A rendezvous of n parties, each of which may be choosing among other things too.
//
//   const tryst::Barrier step(3);
//   // In each of three fibers: all three pass, or none does.
//   const bool passed = tryst::select(step.arrive_event().then([] { return true; }),
//                                     stop.get_event().then([] { return false; }));
#pragma once

#include <concepts>
#include <cstddef>
#include <stdexcept>
#include <vector>

#include "tryst/gc/counted.h"
#include "tryst/runtime/spin_lock.h"
#include "tryst/sync/base_event.h"

namespace tryst {
namespace internal {

class BarrierOffer;

class BarrierCore final : public Counted {
 public:
  explicit BarrierCore(std::size_t party_count) : parties(party_count) {}
  bool collectable() const override { return true; }

  const std::size_t parties;

 private:
  friend class BarrierOffer;

  bool has_offer_from(const BarrierOffer& offer) const;
  bool drop_newest_ended();
  void remove(BarrierOffer& offer);
  void drop_ended();

  SpinLock lock_;
  // One offer from each sync, in no order. Fewer than `parties` whenever the lock is free.
  std::vector<BarrierOffer*> arrived_;
};

class BarrierOffer final : public Offer {
 public:
  static constexpr bool kLocksToEnroll = true;

  explicit BarrierOffer(const Ref<BarrierCore>& barrier) : barrier_(*barrier) {}

  bool try_now() override { return barrier_.parties == 1; }
  bool enroll() override;
  void withdraw() noexcept override;
  const char* describe() const override { return "a Barrier"; }
  const void* waits_on() const override { return static_cast<Counted*>(&barrier_); }
  void result() {}

 private:
  friend class BarrierCore;
  static constexpr std::size_t kAbsent = ~std::size_t{0};

  BarrierCore& barrier_;
  std::size_t position_ = kAbsent;  // In `arrived_`. Guarded by the barrier's lock.
};

}  // namespace internal

// A shared handle. It can be used again at once, by the same parties or by others.
class Barrier {
 public:
  // Throws std::invalid_argument if there is not at least one party.
  template <std::integral Count>
  explicit Barrier(Count parties)
      : core_(internal::make_ref<internal::BarrierCore>(checked(parties))) {}

  // Commits for all parties at once. One that chooses another branch, or is killed, never arrived.
  auto arrive_event() const { return base_event<internal::BarrierOffer>(core_); }

  // Waits for the others, unlike the arrive() of std::barrier.
  void arrive() const {
    internal::BarrierOffer offer(core_);
    internal::sync_offer(offer);
  }

  void arrive_and_wait() const { arrive(); }

  std::size_t parties() const { return core_->parties; }
  bool operator==(const Barrier&) const = default;

 private:
  template <class Count>
  static std::size_t checked(Count parties) {
    if (parties < 1) throw std::invalid_argument("tryst: a Barrier needs at least one party");
    return static_cast<std::size_t>(parties);
  }

  internal::Ref<internal::BarrierCore> core_;
};

}  // namespace tryst
