#include "tryst/sync/locks/mutex.h"

#include <stdexcept>

#include "tryst/runtime/spin_lock.h"
#include "tryst/sched/workers/scheduler.h"

namespace tryst {
namespace {

// About as long as a cache line takes to go to another core and back.
constexpr int kSpinsBeforeQueueing = 40;

bool holder_may_be_running() {
  const internal::Scheduler* scheduler = internal::current_view().scheduler;
  return scheduler == nullptr || (!scheduler->one_cpu() && scheduler->workers().size() > 1);
}

}  // namespace

bool Mutex::guard_queue() {
  for (internal::Backoff backoff;; backoff.pause()) {
    State seen = state_.load(std::memory_order_relaxed);
    if ((seen & kGuarded) == 0 &&
        state_.compare_exchange_strong(seen, seen | kGuarded, std::memory_order_acquire)) {
      return (seen & kHeld) != 0;
    }
  }
}

void Mutex::release_queue(bool held) {
  state_.store((held ? kHeld : 0) | (waiters_.empty() ? 0 : kQueued), std::memory_order_release);
}

bool Mutex::try_lock_contended() {
  for (internal::Backoff backoff;; backoff.pause()) {
    if ((state_.load(std::memory_order_relaxed) & kHeld) != 0) return false;
    if (take_if_idle()) return true;
  }
}

void Mutex::lock_contended() {
  for (int spins = holder_may_be_running() ? kSpinsBeforeQueueing : 0; spins > 0; --spins) {
    const State seen = state_.load(std::memory_order_relaxed);
    if ((seen & kQueued) != 0) break;
    if (seen == 0 && take_if_idle()) return;
    internal::cpu_relax();
  }
  internal::MutexOffer offer(this);
  internal::wait_for(offer);
}

// The mutex passes straight to the next waiter: a choice cannot be woken merely to try again.
void Mutex::unlock_contended() {
  if (!guard_queue()) {
    release_queue(false);
    throw std::logic_error("tryst: unlock() of a Mutex that is not locked");
  }
  Offer* next = waiters_.pop_front();
  while (next != nullptr && !next->claim()) next = waiters_.pop_front();
  release_queue(next != nullptr);
  if (next != nullptr) next->resume();
}

namespace internal {

bool MutexOffer::try_now() { return mutex_.try_lock(); }

bool MutexOffer::enroll() {
  const bool held = mutex_.guard_queue();
  if (held) join_queue(mutex_.waiters_);
  const bool taken = !held && claim();
  mutex_.release_queue(held || taken);
  return taken;
}

void MutexOffer::withdraw() noexcept {
  const bool held = mutex_.guard_queue();
  if (linked()) unlink();
  mutex_.release_queue(held);
}

}  // namespace internal
}  // namespace tryst
