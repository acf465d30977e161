#include "tryst/sync/locks/permits.h"

#include <utility>

namespace tryst::internal {
namespace {

bool still_waits(const Offer& offer) { return offer.waiter->word.undecided(); }

}  // namespace

// Holds the lock. Neither a sync that has ended nor the asker's own stands in its way.
bool Permits::is_next(std::ptrdiff_t wanted, const Offer* asker) {
  if (wanted > count_) return false;
  for (const PermitOffer* ahead = waiters_.front(); ahead != nullptr;
       ahead = waiters_.after(*ahead)) {
    if (still_waits(*ahead) && (asker == nullptr || !ahead->same_sync_as(*asker))) return false;
  }
  return true;
}

// Holds the lock. The first sync that cannot be served holds back all but its own other offers.
void Permits::serve(ClaimedOffers& claimed) {
  const PermitOffer* stuck = nullptr;
  for (PermitOffer* next = waiters_.front(); next != nullptr;) {
    PermitOffer& offer = *std::exchange(next, waiters_.after(*next));
    if (stuck != nullptr && !offer.same_sync_as(*stuck) && still_waits(offer)) return;
    if (offer.wanted_ > count_ && still_waits(offer)) {
      stuck = &offer;
      continue;
    }
    offer.unlink();
    if (offer.wanted_ > count_ || !claimed.claim(offer)) continue;
    count_ -= offer.wanted_;
    stuck = nullptr;
  }
}

bool Permits::try_take(std::ptrdiff_t wanted) {
  ClaimedOffers claimed;
  const Locked locked(lock_);
  serve(claimed);
  if (!is_next(wanted, nullptr)) return false;
  count_ -= wanted;
  return true;
}

bool Permits::give(std::ptrdiff_t given, std::ptrdiff_t least, std::ptrdiff_t most) {
  ClaimedOffers claimed;
  const Locked locked(lock_);
  if (count_ < least || count_ > most) return false;
  count_ += given;
  serve(claimed);
  return true;
}

std::ptrdiff_t Permits::count() {
  const Locked locked(lock_);
  return count_;
}

bool PermitOffer::try_now() { return permits_.try_take(wanted_); }

bool PermitOffer::enroll() {
  const Locked locked(permits_.lock_);
  if (!permits_.is_next(wanted_, this)) {
    join_queue(permits_.waiters_);
    return false;
  }
  if (!claim()) return false;
  permits_.count_ -= wanted_;
  return true;
}

// This sync may have been holding others back, even if somebody has unlinked this offer.
void PermitOffer::withdraw() noexcept {
  ClaimedOffers claimed;
  const Locked locked(permits_.lock_);
  if (linked()) unlink();
  permits_.serve(claimed);
}

}  // namespace tryst::internal
