// An MVar, apart from the type of its value. The value lives in a counted box that never changes,
// so no constructor or destructor of the user's runs under the lock.
#pragma once

#include <cstdint>

#include "tryst/gc/counted.h"
#include "tryst/runtime/spin_lock.h"
#include "tryst/sched/offer.h"

namespace tryst::internal {

class MVarCore;

enum class MVarAccess : std::uint8_t { kRead, kTake, kUpdate };

class MVarOffer : public Offer {
 public:
  static constexpr bool kLocksToEnroll = true;

  MVarOffer(MVarCore& variable, MVarAccess access) : variable_(variable), access_(access) {}

  bool try_now() final;
  bool enroll() final;
  void withdraw() noexcept final;
  const char* describe() const final { return "an MVar"; }
  const void* waits_on() const final;

  Ref<Counted> box;  // Once committed.

 private:
  friend class MVarCore;

  MVarCore& variable_;
  const MVarAccess access_;
};

// Takers and updaters are served first in, first out. Readers wait only while it is empty.
class MVarCore final : public Counted {
 public:
  // Takes `box` unless the variable is full.
  bool put(Ref<Counted>& box);

  // Ends the update that a kUpdate offer began. A null `box` keeps the old value.
  void end_update(Ref<Counted> box) noexcept;

  bool collectable() const override { return true; }
  std::uint64_t trace(Tracer& tracer) override;
  std::uint64_t version() override;

 private:
  friend class MVarOffer;

  bool allows(const MVarOffer& offer) const;
  void grant(MVarOffer& offer);
  void serve_waiters(ClaimedOffers& claimed);

  SpinLock lock_;
  bool updating_ = false;
  std::uint64_t version_ = 0;
  Ref<Counted> box_;
  OfferQueue<MVarOffer> readers_;
  OfferQueue<MVarOffer> writers_;
};

}  // namespace tryst::internal
