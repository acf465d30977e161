#include "tryst/sync/parties/multicast_core.h"

#include <utility>

#include "tryst/gc/tracer.h"
#include "tryst/sync/errors.h"

namespace tryst::internal {

bool MulticastCore::can_serve(const PortOffer& offer) const {
  return closed_ || offer.port_.position_ < end();
}

Ref<Counted> MulticastCore::read_next(PortCore& port) {
  if (port.position_ == end()) return {};
  Logged& logged = log_[port.position_++ - first_];
  if (--logged.unread > 0) return logged.message;
  Ref<Counted> last_use = std::move(logged.message);
  log_.pop_front();
  ++first_;
  return last_use;
}

void MulticastCore::send(Ref<Counted> message) {
  ClaimedOffers claimed;
  const Locked locked(lock_);
  if (closed_) throw Closed("tryst: the Multicast is closed");
  if (ports_ == 0) return;
  log_.push_back({{}, ports_});
  log_.back().message = std::move(message);
  for (PortOffer* next = waiters_.front(); next != nullptr;) {
    PortOffer& offer = *std::exchange(next, waiters_.after(*next));
    if (!can_serve(offer)) continue;
    offer.unlink();
    if (claimed.claim(offer)) offer.message = read_next(offer.port_);
  }
}

void MulticastCore::close() {
  ClaimedOffers claimed;
  const Locked locked(lock_);
  closed_ = true;
  claimed.claim_all(waiters_);
}

PortCore::PortCore(const Ref<MulticastCore>& source) : source_(source) {
  const Locked locked(source_->lock_);
  position_ = source_->end();
  ++source_->ports_;
}

// One message at a time, since the last reader destroys it, and that must be outside the lock.
PortCore::~PortCore() {
  MulticastCore& source = *source_;
  for (;;) {
    Ref<Counted> skipped;
    const Locked locked(source.lock_);
    if ((skipped = source.read_next(*this))) continue;
    --source.ports_;
    return;
  }
}

std::uint64_t PortCore::trace(Tracer& tracer) {
  tracer.scan_object(source_);
  return 0;
}

bool PortOffer::try_now() {
  MulticastCore& source = *port_.source_;
  const Locked locked(source.lock_);
  if (!source.can_serve(*this)) return false;
  message = source.read_next(port_);
  return true;
}

bool PortOffer::enroll() {
  MulticastCore& source = *port_.source_;
  const Locked locked(source.lock_);
  if (!source.can_serve(*this)) {
    join_queue(source.waiters_);
    return false;
  }
  if (!claim()) return false;
  message = source.read_next(port_);
  return true;
}

void PortOffer::withdraw() noexcept {
  const Locked locked(port_.source_->lock_);
  if (linked()) unlink();
}

const void* PortOffer::waits_on() const { return static_cast<Counted*>(&*port_.source_); }

}  // namespace tryst::internal
