#include "tryst/sync/core/mvar_core.h"

#include <utility>

#include "tryst/sched/diagnosis/profiler.h"

namespace tryst::internal {

bool MVarOffer::try_now() {
  const Locked locked(variable_.lock_);
  if (!variable_.allows(*this)) return false;
  variable_.grant(*this);
  return true;
}

bool MVarOffer::enroll() {
  const Locked locked(variable_.lock_);
  if (!variable_.allows(*this)) {
    join_queue(access_ == MVarAccess::kRead ? variable_.readers_ : variable_.writers_);
    return false;
  }
  if (!claim()) return false;
  variable_.grant(*this);
  return true;
}

void MVarOffer::withdraw() noexcept {
  const Locked locked(variable_.lock_);
  if (linked()) unlink();
}

const void* MVarOffer::waits_on() const { return static_cast<Counted*>(&variable_); }

// These three hold the lock.
bool MVarCore::allows(const MVarOffer& offer) const {
  return box_ && (!updating_ || offer.access_ == MVarAccess::kRead);
}

void MVarCore::grant(MVarOffer& offer) {
  note_read(this);
  if (offer.access_ == MVarAccess::kTake) {
    offer.box = std::move(box_);
    ++version_;
  } else {
    offer.box = box_;
    updating_ = updating_ || offer.access_ == MVarAccess::kUpdate;
  }
}

void MVarCore::serve_waiters(ClaimedOffers& claimed) {
  note_write(this);
  for (OfferQueue<MVarOffer>* queue : {&readers_, &writers_}) {
    while (!queue->empty() && allows(*queue->front())) {
      MVarOffer& offer = *queue->pop_front();
      if (claimed.claim(offer)) grant(offer);
    }
  }
}

bool MVarCore::put(Ref<Counted>& box) {
  ClaimedOffers claimed;
  const Locked locked(lock_);
  if (box_) return false;
  box_ = std::move(box);
  serve_waiters(claimed);
  return true;
}

void MVarCore::end_update(Ref<Counted> box) noexcept {
  ClaimedOffers claimed;
  const Locked locked(lock_);
  if (box) std::swap(box, box_);
  ++version_;
  updating_ = false;
  serve_waiters(claimed);
}

std::uint64_t MVarCore::trace(Tracer& tracer) {
  const Locked locked(lock_);
  if (box_) box_->trace(tracer);
  return version_;
}

std::uint64_t MVarCore::version() {
  const Locked locked(lock_);
  return version_;
}

}  // namespace tryst::internal
