// Who gets a contended Mutex.
//
// The rule: an unlock frees the mutex and calls the first waiter, one at a time. Until that one
// runs, newcomers may pass it, so that the mutex does not lie idle for every wake-up. If it finds
// the mutex held, it goes back to the head of the queue. A choice cannot be woken merely to try
// again, so it is handed the mutex instead.
//
// The bound: waiters keep their order, and nobody passes one that has waited a millisecond. Each
// passer looks at the clock itself, as the waiter may be stuck behind a busy fiber.
#include "tryst/sync/locks/mutex.h"

#include <stdexcept>

#include "tryst/runtime/spin_lock.h"
#include "tryst/sched/fiber/timers.h"
#include "tryst/sched/this_fiber.h"
#include "tryst/sched/workers/scheduler.h"

namespace tryst {
namespace {

using internal::MutexOffer;
using internal::Nanos;

constexpr Nanos kLongestPassing = internal::kMillisecond;

// A fiber gives way sooner to a waiter that needs its worker, and then yields instead of queueing.
// Otherwise each would take the place of the one that it lets in, and the queue would never end.
constexpr Nanos kLongestPassingOnOneWorker = 30 * internal::kMicrosecond;

// A newcomer looks again after a short critical section. If it is still held, the holder probably
// locks over and over, and is faster if its cache line is left alone. Those later looks count as
// collisions, so thieves soon leave such fibers on one worker.
constexpr int kFirstPauses = 4;
constexpr Nanos kLaterPause = internal::kMicrosecond;
constexpr int kLooks = 4;

Nanos latest_possible_now() {
  if (internal::current_view().simulation != nullptr) return internal::scheduler_now();
  return internal::recent_now() + internal::kRecent;
}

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
      internal::stress_point();
      return (seen & kHeld) != 0;
    }
  }
}

void Mutex::release_queue(bool held) {
  const MutexOffer* oldest = called_ != nullptr ? called_ : waiters_.front();
  due_ = oldest != nullptr ? oldest->due_ : 0;
  const bool queued = called_ != nullptr ? called_->granted_ : oldest != nullptr;
  state_.store((held ? kHeld : 0) | (queued ? kQueued : 0), std::memory_order_release);
}

// Holds the guard, and nobody is called. The caller must resume the waiter that this returns.
MutexOffer* Mutex::call_next() {
  MutexOffer* next = waiters_.pop_front();
  while (next != nullptr && !next->claim()) next = waiters_.pop_front();
  if (next == nullptr || !next->can_retry_) return next;
  called_ = next;
  const internal::WorkerView& here = internal::current_view();
  const bool comes_here = here.scheduler != nullptr && here.scheduler == next->waiter->scheduler;
  called_to_ = comes_here ? &here : nullptr;
  return next;
}

// Holds the guard and releases it. Nobody holds the mutex any more.
void Mutex::pass_on() {
  MutexOffer* next = called_ == nullptr ? call_next() : nullptr;
  release_queue(next != nullptr && !next->can_retry_);
  if (next != nullptr) next->resume();
}

// The caller has taken the mutex ahead of a waiter, and loses it to that one if this returns false.
bool Mutex::keep_within(Nanos limit) {
  if (latest_possible_now() < due_ - kLongestPassing + limit) return true;
  guard_queue();
  // The waiter may have come meanwhile, and queued again or been killed.
  MutexOffer* woken = called_ == nullptr ? call_next() : nullptr;
  MutexOffer* heir = called_ != nullptr ? called_ : woken;
  if (heir != nullptr) heir->granted_ = true;
  release_queue(true);
  if (woken != nullptr) woken->resume();
  return heir == nullptr;
}

bool Mutex::try_lock_contended(bool taken) {
  for (internal::Backoff backoff; !taken; backoff.pause()) {
    if ((state_.load(std::memory_order_relaxed) & kHeld) != 0) return false;
    if (take_if_idle()) break;
  }
  return due_ == 0 || keep_within(kLongestPassing);
}

// Gives up on a queue that does not move, as its holder is probably waiting for something.
bool Mutex::take_by_spinning() {
  if (!holder_may_be_running()) return false;
  // One look will do if the holder was woken on this worker: it is probably not running.
  Nanos due_before = called_to_ == &internal::current_view() ? Nanos{due_} : 0;
  for (int look = 0; look < kLooks; ++look) {
    if (look == 0) {
      for (int i = 0; i < kFirstPauses; ++i) internal::relax_cpu();
    } else {
      internal::stand_back(kLaterPause);
    }
    const State seen = state_.load(std::memory_order_relaxed);
    if (seen == 0 && take_if_idle()) return true;
    if ((seen & kQueued) != 0 && due_ == due_before) break;
    due_before = due_;
  }
  return false;
}

void Mutex::lock_contended(bool taken) {
  if (taken || take_by_spinning()) {
    if (due_ == 0) return;
    const bool in_the_way = called_to_ == &internal::current_view();
    if (keep_within(in_the_way ? kLongestPassingOnOneWorker : kLongestPassing)) return;
    // A thread cannot tell whether the waiter needs its CPU.
    if (in_the_way || internal::current_view().scheduler == nullptr) {
      this_fiber::yield();
      if ((take_if_idle() || take_by_spinning()) && try_lock_contended(true)) return;
    }
  }
  MutexOffer offer(this);
  offer.can_retry_ = true;
  while (!offer.holds_) internal::wait_for(offer);
}

void Mutex::unlock_contended() {
  const bool held = guard_queue();
  if (!held || (called_ != nullptr && called_->granted_)) {
    release_queue(held);
    throw std::logic_error("tryst: unlock() of a Mutex that is not locked");
  }
  pass_on();
}

namespace internal {

// lock() has tried already, and a waiter that was called must answer under the guard.
bool MutexOffer::try_now() { return !can_retry_ && mutex_.try_lock(); }

bool MutexOffer::enroll() {
  const bool is_new = due_ == 0;
  if (is_new) due_ = scheduler_now() + kLongestPassing;
  bool held = mutex_.guard_queue();
  MutexOffer*& called = mutex_.called_;
  if (is_new && !held && called != nullptr && called->due_ <= due_ - kLongestPassing) {
    held = called->granted_ = true;
  }
  if (!held || granted_) {
    // If a kill came first, withdraw() follows.
    holds_ = claim();
    if (holds_ && !is_new) called = nullptr;
  } else if (is_new) {
    join_queue(mutex_.waiters_, called == nullptr ? WaitKind::kAlone : WaitKind::kQueued);
  } else {
    called = nullptr;
    mutex_.waiters_.push_front(*this);
  }
  const bool taken = holds_;
  mutex_.release_queue(held || taken);
  return taken;
}

void MutexOffer::withdraw() noexcept {
  const bool held = mutex_.guard_queue();
  if (linked()) unlink();
  if (mutex_.called_ == this) {
    mutex_.called_ = nullptr;
    if (!held || granted_) return mutex_.pass_on();
  }
  mutex_.release_queue(held);
}

}  // namespace internal
}  // namespace tryst
