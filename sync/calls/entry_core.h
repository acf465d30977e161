// An Entry, apart from its types: a queue of calls and a queue of servers, under one spin lock.
#pragma once

#include <atomic>
#include <exception>

#include "tryst/gc/counted.h"
#include "tryst/runtime/list.h"
#include "tryst/runtime/spin_lock.h"
#include "tryst/sched/fiber/signal.h"
#include "tryst/sched/offer.h"

namespace tryst::internal {

class EntryCore;

// One call, from before it is accepted until its answer has been read.
class CallCore : public Counted, public ListNode {
 public:
  bool collectable() const final { return true; }

  // Makes the caller the one who sets `answered`. Throws AlreadyFull the second time.
  void begin_answer();
  void fail(std::exception_ptr error) noexcept;

  // A safe point. Throws what fail() was given.
  void await_answer();

  Signal answered;
  Offer* caller = nullptr;  // Null for a promise, whose caller does not wait to be accepted.

 private:
  friend class Answerer;

  std::atomic<bool> answering_{false};
  std::atomic<int> answerers_{0};
  std::exception_ptr error_;
};

// The duty to answer a call. When its last copy goes with the call unanswered, that is abandoned.
class Answerer {
 public:
  Answerer() = default;
  explicit Answerer(CallCore& call) : call_(Ref<CallCore>::share(call)) { ++call.answerers_; }
  Answerer(const Answerer& other) : call_(other.call_) {
    if (call_) ++call_->answerers_;
  }
  Answerer(Answerer&&) noexcept = default;
  Answerer& operator=(Answerer other) noexcept {
    std::swap(call_, other.call_);
    return *this;
  }
  ~Answerer();

  CallCore& call() const { return *call_; }

 private:
  Ref<CallCore> call_;
};

class CallOffer : public Offer {
 public:
  static constexpr bool kLocksToEnroll = true;

  CallOffer(EntryCore& entry, Ref<CallCore> call) : entry_(entry), call_(std::move(call)) {
    call_->caller = this;
  }

  bool try_now() final;
  bool enroll() final;
  void withdraw() noexcept final;
  const char* describe() const final { return "a call to be accepted"; }
  const void* waits_on() const final;

 protected:
  EntryCore& entry_;
  const Ref<CallCore> call_;
};

class AcceptOffer : public Offer {
 public:
  static constexpr bool kLocksToEnroll = true;

  AcceptOffer(EntryCore& entry, bool ranks_calls) : entry_(entry), ranks_calls_(ranks_calls) {}

  bool try_now() final;
  bool enroll() final;
  void withdraw() noexcept final;
  const char* describe() const final { return "a call"; }
  const void* waits_on() const final;

 protected:
  // The user's tests. They run under the entry's lock, on any thread.
  virtual bool admits(const CallCore& call) = 0;
  virtual bool ranks_above(const CallCore& call, const CallCore& other) = 0;

  // Once chosen. If a test threw, rethrows that, and the call that it was made on is abandoned.
  Answerer take_duty();

 private:
  friend class EntryCore;

  // Whether `call` suits it, and better than `best`. A test that throws says yes.
  bool prefers(const CallCore& call, const CallCore* best, std::exception_ptr& error) noexcept;

  EntryCore& entry_;
  const bool ranks_calls_;
  Answerer duty_;
  std::exception_ptr error_;
};

// No waiting server admits a waiting call of another sync.
class EntryCore final : public Counted {
 public:
  // With `enrolling`, as Offer::enroll(), and else as Offer::try_now(), but a promise is queued.
  bool call(CallCore& call, bool enrolling);
  bool accept(AcceptOffer& server, bool enrolling);

  void withdraw(ListNode& call_or_server) noexcept;
  bool collectable() const override { return true; }

 private:
  SpinLock lock_;
  List<CallCore> calls_;
  OfferQueue<AcceptOffer> servers_;
};

// Keeps a call on offer for as long as it lives.
class Promise {
 public:
  Promise(Ref<EntryCore> entry, Ref<CallCore> call);
  Promise(Promise&&) noexcept = default;
  ~Promise();

  CallCore& call() const { return *call_; }

 private:
  Ref<EntryCore> entry_;
  Ref<CallCore> call_;
};

}  // namespace tryst::internal
