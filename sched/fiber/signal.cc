#include "tryst/sched/fiber/signal.h"

#include <new>

#include "tryst/runtime/spin_lock.h"
#include "tryst/sched/fiber/wait.h"

namespace tryst::internal {
namespace {

constexpr std::uint8_t kBouncesBeforeSharding = 64;
constexpr int kShards = 64;

}  // namespace

struct Signal::Shards {
  struct alignas(2 * kCacheLine) {
    Signal signal;
  } of_worker[kShards];
};

void Signal::free_shards() { delete shards_.load(std::memory_order_relaxed); }

TRYST_COLD bool Signal::lock_after_others() {
  for (Backoff backoff;; backoff.pause()) {
    State seen = kClear;
    if (state_.compare_exchange_strong(seen, kLocked, std::memory_order_acquire)) return true;
    if (seen == kSet) return false;
  }
}

[[gnu::flatten]] bool Signal::set() {
  ClaimedOffers claimed;
  set(claimed);
  return !claimed.empty();
}

void Signal::set(ClaimedOffers& claimed) {
  if (lock_unless_set()) set_locked(claimed);
}

// A lone waiter needs no list.
void Signal::set_locked() {
  Offer* const first = offers_.front();
  if (first != offers_.back() || shards_.load(std::memory_order_relaxed) != nullptr) {
    return set_for_many();
  }
  note_write(this);
  if (first != nullptr) first->unlink();
  const bool claimed = first != nullptr && first->claim();
  stress_point();
  state_.store(kSet, std::memory_order_release);
  if (claimed) first->resume();
}

[[gnu::noinline]] void Signal::set_for_many() {
  ClaimedOffers claimed;
  set_locked(claimed);
}

void Signal::set_locked(ClaimedOffers& claimed) {
  note_write(this);
  // Every waiter is committed before anybody can see the flag, as prefer() and poll() require.
  claimed.claim_all(offers_);
  if (shards_.load(std::memory_order_relaxed) != nullptr) set_shards(claimed);
  stress_point();
  state_.store(kSet, std::memory_order_release);
}

// Holds the lock.
TRYST_COLD void Signal::set_shards(ClaimedOffers& claimed) {
  for (auto& [shard] : shards_.load(std::memory_order_relaxed)->of_worker) {
    shard.lock_unless_set();
    claimed.claim_all(shard.offers_);
    shard.state_.store(kSet, std::memory_order_release);
  }
}

// Holds the lock.
TRYST_INLINE void Signal::note_waiter(int worker) {
  if (last_worker_ == static_cast<std::uint8_t>(worker)) return;
  last_worker_ = static_cast<std::uint8_t>(worker);
  if (++bounces_ == kBouncesBeforeSharding && shards_.load(std::memory_order_relaxed) == nullptr) {
    shards_.store(new (std::nothrow) Shards, std::memory_order_release);
  }
}

void Signal::wait(WaitKind kind) {
  SignalOffer offer(*this, "a job");
  offer.set_wait_kind(kind);
  sync_offer(offer);
}

void Signal::wait_shielded() noexcept {
  if (is_set()) return;
  const Shield shield;
  SignalOffer offer(*this, "a job to unwind");
  offer.set_wait_kind(WaitKind::kStandIn);
  wait_for(offer);
}

[[gnu::flatten]] bool SignalOffer::enroll() {
  const int worker = current_view().index;
  Signal::Shards* shards = signal_.shards_.load(std::memory_order_acquire);
  queue_ = shards != nullptr ? &shards->of_worker[worker % kShards].signal : &signal_;
  Signal& queue = *queue_;
  if (!queue.lock_unless_set()) return claim_once_set();
  if (wait_kind() == WaitKind::kQueued && shards == nullptr && queue.offers_.empty()) {
    set_wait_kind(WaitKind::kAlone);
  }
  queue.offers_.push_back(*this);
  if (shards == nullptr) queue.note_waiter(worker);
  queue.unlock();
  return false;
}

// A shard is set a moment before the signal itself.
TRYST_COLD bool SignalOffer::claim_once_set() {
  for (Backoff backoff; !signal_.is_set();) backoff.pause();
  note_read(&signal_);
  return claim();
}

void SignalOffer::withdraw() noexcept {
  queue_->unless_set([this] { unlink(); });
}

}  // namespace tryst::internal
