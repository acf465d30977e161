// The base-event interface: one branch of one sync. Every blocking primitive is an Offer, which is
// what lets it be chosen, timed out and killed. sync/base_event.h shows a whole primitive.
//
//   lock.lock();
//   Offer* waiting = queue.pop_front();
//   const bool claimed = waiting != nullptr && waiting->claim();
//   lock.unlock();
//   if (claimed) {
//     deliver_to(*waiting);
//     waiting->resume();
//   }
#pragma once

#include <cstdint>
#include <functional>

#include "tryst/runtime/list.h"
#include "tryst/sched/fiber/fiber_state.h"

namespace tryst {
namespace internal {
class Choice;
class Job;
}  // namespace internal

// What a wait means for the jobs that have not started: see "Space" in docs/guarantees.md. A choice
// is of the last kind that any of its branches has.
enum class WaitKind : std::int8_t {
  kStandIn = -4,  // The library's own: for a job that goes on in the waiter's place, or unwinds.
  kOutside,       // For a timer or file of its own. No job can help it.
  kJoin,     // The library's own: for a job that the waiter made, which is counted in its place.
  kAlone,    // For something of its own, which another job may supply.
  kQueued,   // Behind others. One more job would probably join them.
  kParties,  // For more parties to do as it does.
};

class Offer : public internal::ListNode {
 public:
  // What the syncing fiber calls. None may block, reach a safe point or use another primitive.

  // No offer of this sync is out. If the operation can happen now, does it and returns true. It may
  // miss a chance: enroll() follows.
  virtual bool try_now() = 0;

  // Other offers of this sync may be out. Under the primitive's lock: if the operation can happen
  // now and claim() succeeds, does it and returns true; if it cannot, queues this offer. If it
  // throws, it has done neither. Until its own claim() succeeds it must resume no other offer,
  // whose fiber may be the caller, or be waiting for it.
  virtual bool enroll() = 0;

  // The sync has ended some other way. Under the primitive's lock, unlinks this offer if linked().
  // Called only after enroll().
  virtual void withdraw() noexcept = 0;

  // What it waits for, in a few words, for diagnostics.
  virtual const char* describe() const { return "an event"; }

  // True if something other than a thread can make it ready, such as a clock or a file. There is no
  // Deadlock while such an offer is out.
  virtual bool is_external() const { return false; }

  // The counted object that somebody must hold to make it ready. With none, the collector assumes
  // that anybody can.
  virtual const void* waits_on() const { return nullptr; }

  // Equal for all offers that wait on one thing, for diagnostics. Null if nothing is shared.
  virtual const void* awaited_object() const { return waits_on(); }

  // The job whose end makes it ready, if the waiter should start that one next.
  virtual internal::Job* awaited_job() const { return nullptr; }

  // For the constructor or enroll(). A primitive that never says is taken for a queue, which is
  // safe: it holds a loop back, and lets more jobs start only slowly.
  void set_wait_kind(WaitKind kind) { wait_kind_ = kind; }
  WaitKind wait_kind() const { return wait_kind_; }

  // For enroll(), under the primitive's lock: joins `queue`, and notes if it is the first.
  template <class O>
  void join_queue(internal::List<O>& queue, WaitKind if_first = WaitKind::kAlone) {
    if (queue.empty()) wait_kind_ = if_first;
    queue.push_back(*this);
  }

  // What the primitive calls, from any thread.

  // Commits the offer's sync to this branch; false if that has ended some other way. Whoever claims
  // another's offer must unlink it, deliver its result and resume() it.
  [[nodiscard]] bool claim() { return waiter->word.commit(this); }

  // Lets the claimed sync return; the offer may be gone at once. Hold no lock.
  void resume() { internal::wake(*waiter); }

  // True only if claim() would fail, and much cheaper. It looks only at a branch of a choice:
  // others are seldom stale, and a read would fetch the word's cache line twice.
  bool is_stale() const { return in_choice_ && !waiter->word.undecided(); }

  bool same_sync_as(const Offer& other) const { return waiter == other.waiter; }

  enum class Pairing { kPaired, kPartnerGone, kSelfGone };

  // For enroll(): claims this offer and a partner's, both or neither.
  [[nodiscard]] Pairing claim_with(Offer& partner);

  // For claiming many at once: freeze them in the order of freezes_before(), then claim or thaw
  // each. Between the two, take no lock and wait for nothing but freeze().
  [[nodiscard]] bool freeze() { return waiter->word.freeze(); }
  void thaw() { waiter->word.thaw(); }
  void claim_frozen() { waiter->word.commit_frozen(this); }
  bool freezes_before(const Offer& other) const { return std::less<>()(waiter, other.waiter); }

  // Override with true if enroll() takes a spin lock whenever it returns false, which saves a
  // fence.
  static constexpr bool kLocksToEnroll = false;

  // Set by the sync.
  internal::FiberState* waiter;
  Offer* next_branch = nullptr;
  bool chosen = false;

 protected:
  Offer() = default;
  ~Offer() = default;

 private:
  friend class internal::Choice;
  bool in_choice_ = false;
  WaitKind wait_kind_ = WaitKind::kQueued;  // Which is 0, and set with its neighbours.
};

// A queue of offers, first in, first out, to be guarded by the primitive's lock.
template <class O = Offer>
using OfferQueue = internal::List<O>;

// Offers that were claimed under a lock. Declare it before taking the lock: it resumes them as it
// is destroyed.
class ClaimedOffers {
 public:
  ClaimedOffers() = default;
  ~ClaimedOffers() {
    while (Offer* offer = claimed_.pop_front()) offer->resume();
  }

  // `offer` is in no queue.
  bool claim(Offer& offer) {
    if (!offer.claim()) return false;
    claimed_.push_back(offer);
    return true;
  }

  bool empty() const { return claimed_.empty(); }

  // Takes one away, for the caller to resume. Null if none is left.
  Offer* release() { return claimed_.pop_front(); }

  template <class O>
  void claim_all(OfferQueue<O>& queue) {
    while (O* offer = queue.pop_front()) claim(*offer);
  }

 private:
  OfferQueue<> claimed_;
};

}  // namespace tryst
