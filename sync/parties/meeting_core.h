// A meeting, apart from the types of its values: a queue of offers for each role.
#pragma once

#include <cstddef>
#include <vector>

#include "tryst/gc/counted.h"
#include "tryst/runtime/spin_lock.h"
#include "tryst/sched/offer.h"

namespace tryst::internal {

class MeetingOffer;

class MeetingCore final : public Counted {
 public:
  explicit MeetingCore(std::size_t roles) : roles_(roles), seats_(roles) {}
  bool collectable() const override { return true; }

 private:
  friend class MeetingOffer;

  struct Role {
    OfferQueue<MeetingOffer> waiting;
    bool tried = false;  // In the current search for a seating, its party has been asked to move.
  };

  bool seat_all_with(MeetingOffer& newcomer);
  bool fill_seat(std::size_t role);
  MeetingOffer* seated_branch_of(const MeetingOffer& offer) const;

  SpinLock lock_;
  // Whenever the lock is free, the syncs that still wait here cannot fill all the roles.
  std::vector<Role> roles_;
  std::vector<MeetingOffer*> seats_;  // By role. Only of use while the lock is held.
};

class MeetingOffer : public Offer {
 public:
  static constexpr bool kLocksToEnroll = true;

  bool try_now() final { return meeting_.roles_.size() == 1; }
  bool enroll() final;
  void withdraw() noexcept final;
  const char* describe() const final { return "a Meeting"; }
  const void* waits_on() const final { return static_cast<Counted*>(&meeting_); }

 protected:
  MeetingOffer(MeetingCore& meeting, std::size_t role) : meeting_(meeting), role_(role) {}
  ~MeetingOffer() = default;

 private:
  friend class MeetingCore;

  // Both are claimed. It runs none of the user's code.
  virtual void give_value_to(MeetingOffer& other) const noexcept = 0;

  bool convene(OfferQueue<MeetingOffer>& parties);

  MeetingCore& meeting_;
  const std::size_t role_;
};

}  // namespace tryst::internal
