#include "tryst/sync/calls/entry_core.h"

#include <mutex>
#include <utility>

#include "tryst/sched/fiber/wait.h"
#include "tryst/sync/errors.h"

namespace tryst::internal {
namespace {

using Pairing = Offer::Pairing;

// Each side is null if it has no offer out, and so no word to commit.
Pairing claim_both(Offer* self, Offer* partner) {
  if (self != nullptr && partner != nullptr) return self->claim_with(*partner);
  if (self != nullptr && !self->claim()) return Pairing::kSelfGone;
  return partner == nullptr || partner->claim() ? Pairing::kPaired : Pairing::kPartnerGone;
}

bool in_one_sync(const Offer* a, const Offer* b) {
  return a != nullptr && b != nullptr && a->same_sync_as(*b);
}

}  // namespace

void CallCore::begin_answer() {
  if (answering_.exchange(true)) throw AlreadyFull("tryst: this request has been answered already");
}

void CallCore::fail(std::exception_ptr error) noexcept {
  error_ = std::move(error);
  answered.set();
}

void CallCore::await_answer() {
  SignalOffer offer(answered, "a reply", static_cast<Counted*>(this));
  wait_for(offer);
  if (error_) std::rethrow_exception(error_);
}

Answerer::~Answerer() {
  if (!call_ || --call_->answerers_ > 0 || call_->answering_.exchange(true)) return;
  call_->fail(std::make_exception_ptr(Abandoned("tryst: the request was dropped unanswered")));
}

bool CallOffer::try_now() { return entry_.call(*call_, false); }
bool CallOffer::enroll() { return entry_.call(*call_, true); }
void CallOffer::withdraw() noexcept { entry_.withdraw(*call_); }
const void* CallOffer::waits_on() const { return static_cast<Counted*>(&entry_); }

bool AcceptOffer::try_now() { return entry_.accept(*this, false); }
bool AcceptOffer::enroll() { return entry_.accept(*this, true); }
void AcceptOffer::withdraw() noexcept { entry_.withdraw(*this); }
const void* AcceptOffer::waits_on() const { return static_cast<Counted*>(&entry_); }

bool AcceptOffer::prefers(const CallCore& call, const CallCore* best,
                          std::exception_ptr& error) noexcept {
  try {
    return admits(call) && (best == nullptr || ranks_above(call, *best));
  } catch (...) {
    error = std::current_exception();
    return true;
  }
}

Answerer AcceptOffer::take_duty() {
  Answerer duty = std::move(duty_);
  if (error_) std::rethrow_exception(error_);
  return duty;
}

bool EntryCore::call(CallCore& call, bool enrolling) {
  Offer* const self = enrolling ? call.caller : nullptr;
  std::unique_lock locked(lock_);
  for (AcceptOffer* next = servers_.front(); next != nullptr;) {
    AcceptOffer& server = *std::exchange(next, servers_.after(*next));
    std::exception_ptr error;
    if (in_one_sync(self, &server) || !server.prefers(call, nullptr, error)) continue;
    const Pairing pairing = claim_both(self, &server);
    if (pairing == Pairing::kSelfGone) return false;
    server.unlink();
    if (pairing == Pairing::kPartnerGone) continue;
    locked.unlock();
    server.duty_ = Answerer(call);
    server.error_ = std::move(error);
    server.resume();
    return true;
  }
  if (enrolling && calls_.empty()) self->set_wait_kind(WaitKind::kAlone);
  note_write(&call);
  if (enrolling || call.caller == nullptr) calls_.push_back(call);
  return false;
}

bool EntryCore::accept(AcceptOffer& server, bool enrolling) {
  Offer* const self = enrolling ? &server : nullptr;
  std::unique_lock locked(lock_);
  // Once one caller has turned out to be gone, the search drops all such, or each would restart it.
  for (bool sweeping = false;; sweeping = true) {
    CallCore* best = nullptr;
    std::exception_ptr error;
    for (CallCore* next = calls_.front(); next != nullptr;) {
      CallCore* const call = std::exchange(next, calls_.after(*next));
      if (sweeping && call->caller != nullptr && !call->caller->waiter->word.undecided()) {
        call->unlink();
        continue;
      }
      if (in_one_sync(self, call->caller) || !server.prefers(*call, best, error)) continue;
      best = call;
      if (error || !server.ranks_calls_) break;
    }
    if (best == nullptr) break;
    const Pairing pairing = claim_both(self, best->caller);
    if (pairing == Pairing::kSelfGone) return false;
    best->unlink();
    if (pairing == Pairing::kPartnerGone) continue;
    note_read(best);
    // Under the lock, as nothing else keeps a promise from going.
    server.duty_ = Answerer(*best);
    server.error_ = std::move(error);
    locked.unlock();
    if (best->caller != nullptr) best->caller->resume();
    return true;
  }
  if (enrolling) server.join_queue(servers_);
  return false;
}

void EntryCore::withdraw(ListNode& call_or_server) noexcept {
  const Locked locked(lock_);
  if (call_or_server.linked()) call_or_server.unlink();
}

Promise::Promise(Ref<EntryCore> entry, Ref<CallCore> call)
    : entry_(std::move(entry)), call_(std::move(call)) {
  entry_->call(*call_, false);
}

Promise::~Promise() {
  if (call_) entry_->withdraw(*call_);
}

}  // namespace tryst::internal
