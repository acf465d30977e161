#include "tryst/sync/parties/multicast_core.h"

#include <utility>

#include "tryst/gc/tracer.h"
#include "tryst/sched/diagnosis/profiler.h"
#include "tryst/sync/errors.h"

namespace tryst::internal {

bool MulticastCore::can_serve(const PortOffer& offer) const {
  return closed_ || offer.port_.position_ < end();
}

std::size_t& MulticastCore::ports_at(std::uint64_t position) {
  return position == end() ? ports_at_end_ : log_[position - first_].ports;
}

Ref<Counted> MulticastCore::read_next(PortCore& port) {
  if (port.position_ == end()) return {};
  const bool at_front = port.position_ == first_;
  Logged& logged = log_[port.position_ - first_];
  note_read(&logged);
  --logged.ports;
  ++ports_at(++port.position_);
  return at_front && logged.ports == 0 ? pop_if_read() : logged.message;
}

// The oldest message, if no port needs it any more.
Ref<Counted> MulticastCore::pop_if_read() {
  if (log_.empty() || log_.front().ports > 0) return {};
  Ref<Counted> last_use = std::move(log_.front().message);
  log_.pop_front();
  ++first_;
  return last_use;
}

void MulticastCore::send(Ref<Counted> message) {
  ClaimedOffers claimed;
  const Locked locked(lock_);
  if (closed_) throw Closed("tryst: the Multicast is closed");
  if (ports_ == 0) return;
  log_.push_back({{}, ports_at_end_});
  log_.back().message = std::move(message);
  note_write(&log_.back());
  ports_at_end_ = 0;
  for (PortCore* next = awaited_.front(); next != nullptr;) {
    PortCore& port = *std::exchange(next, awaited_.after(*next));
    PortOffer* offer = port.waiters_.pop_front();
    while (offer != nullptr && !claimed.claim(*offer)) offer = port.waiters_.pop_front();
    if (offer != nullptr) offer->message = read_next(port);
    if (port.waiters_.empty()) port.unlink();
  }
}

void MulticastCore::close() {
  ClaimedOffers claimed;
  const Locked locked(lock_);
  closed_ = true;
  while (PortCore* port = awaited_.pop_front()) claimed.claim_all(port->waiters_);
}

PortCore::PortCore(const Ref<MulticastCore>& source) : source_(source) {
  const Locked locked(source_->lock_);
  position_ = source_->end();
  ++source_->ports_;
  ++source_->ports_at_end_;
}

// The messages that only this port needed go one at a time, each outside the lock.
PortCore::~PortCore() {
  MulticastCore& source = *source_;
  for (bool counted = true;; counted = false) {
    Ref<Counted> skipped;
    const Locked locked(source.lock_);
    if (counted) {
      --source.ports_;
      --source.ports_at(position_);
    }
    skipped = source.pop_if_read();
    if (!skipped) return;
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
    // One send serves all ports, so a waiter on any of them is company.
    join_queue(port_.waiters_, source.awaited_.empty() ? WaitKind::kAlone : WaitKind::kQueued);
    if (!port_.linked()) source.awaited_.push_back(port_);
    return false;
  }
  if (!claim()) return false;
  message = source.read_next(port_);
  return true;
}

void PortOffer::withdraw() noexcept {
  const Locked locked(port_.source_->lock_);
  if (!linked()) return;
  unlink();
  if (port_.waiters_.empty()) port_.unlink();
}

const void* PortOffer::waits_on() const { return static_cast<Counted*>(&*port_.source_); }

}  // namespace tryst::internal
