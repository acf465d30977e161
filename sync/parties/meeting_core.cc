// One sync may offer several roles, but can take only one. So each arrival looks for a matching of
// syncs to roles, by augmenting paths, and then claims its parties together, as a Barrier does.
// The search passes only syncs that are seated or have ended, so a long queue costs nothing.
#include "tryst/sync/parties/meeting_core.h"

#include <algorithm>
#include <utility>

#include "tryst/sched/diagnosis/profiler.h"
#include "tryst/sync/parties/claim_together.h"

namespace tryst::internal {

// These three hold the lock.

MeetingOffer* MeetingCore::seated_branch_of(const MeetingOffer& offer) const {
  const auto seat = std::ranges::find_if(seats_, [&](const MeetingOffer* seated) {
    return seated != nullptr && seated->same_sync_as(offer);
  });
  return seat != seats_.end() ? *seat : nullptr;
}

// Gives `role` to its oldest waiter that has no seat, or else to one whose seat another can fill.
// Nobody loses a seat, so the oldest waiter of each role takes part, if not in that role.
bool MeetingCore::fill_seat(std::size_t role) {
  roles_[role].tried = true;
  OfferQueue<MeetingOffer>& waiting = roles_[role].waiting;
  for (MeetingOffer* next = waiting.front(); next != nullptr;) {
    MeetingOffer* offer = std::exchange(next, waiting.after(*next));
    if (seated_branch_of(*offer) != nullptr) continue;
    if (!offer->is_stale()) {
      seats_[role] = offer;
      return true;
    }
    offer->unlink();
  }
  for (MeetingOffer* offer = waiting.front(); offer != nullptr; offer = waiting.after(*offer)) {
    const std::size_t its_seat = seated_branch_of(*offer)->role_;
    if (!roles_[its_seat].tried && fill_seat(its_seat)) {
      seats_[role] = offer;
      return true;
    }
  }
  return false;
}

// The others could not meet, so any seating has the newcomer in it.
bool MeetingCore::seat_all_with(MeetingOffer& newcomer) {
  if (std::ranges::any_of(roles_, [](const Role& role) { return role.waiting.empty(); })) {
    return false;
  }
  std::ranges::fill(seats_, nullptr);
  seats_[newcomer.role_] = &newcomer;
  for (std::size_t role = 0; role < roles_.size(); ++role) {
    if (role == newcomer.role_) continue;
    for (Role& each : roles_) each.tried = false;
    roles_[newcomer.role_].tried = true;
    if (!fill_seat(role)) return false;
  }
  return true;
}

// Queues this offer, or else claims one party for each role and moves them to `parties`.
bool MeetingOffer::convene(OfferQueue<MeetingOffer>& parties) {
  const Locked locked(meeting_.lock_);
  OfferQueue<MeetingOffer>& waiting = meeting_.roles_[role_].waiting;
  // The earlier branch would win, and each repeat would lengthen every search.
  if (!waiting.empty() && waiting.back()->same_sync_as(*this)) return false;
  join_queue(waiting);
  note_write(this);
  // Each round but the last drops an offer.
  while (linked() && meeting_.seat_all_with(*this)) {
    if (MeetingOffer* ended = claim_together(meeting_.seats_)) {
      ended->unlink();
      continue;
    }
    for (MeetingOffer* party : meeting_.seats_) {
      party->unlink();
      parties.push_back(*party);
    }
    return true;
  }
  return false;
}

bool MeetingOffer::enroll() {
  OfferQueue<MeetingOffer> parties;
  if (!convene(parties)) return false;
  for (MeetingOffer* from = parties.front(); from != nullptr; from = parties.after(*from)) {
    note_read(from);
    for (MeetingOffer* to = parties.front(); to != nullptr; to = parties.after(*to)) {
      if (to != from) from->give_value_to(*to);
    }
  }
  while (MeetingOffer* party = parties.pop_front()) {
    if (party != this) party->resume();
  }
  return true;
}

void MeetingOffer::withdraw() noexcept {
  const Locked locked(meeting_.lock_);
  if (linked()) unlink();
}

}  // namespace tryst::internal
