#include "tryst/sched/fiber/wait.h"

#include <utility>

#include "tryst/sched/diagnosis/trace.h"

namespace tryst {

// Whoever holds a frozen word waits only for a word at a higher address, so no cycle can form.
Offer::Pairing Offer::claim_with(Offer& partner) {
  const bool self_first = freezes_before(partner);
  Offer& low = self_first ? *this : partner;
  Offer& high = self_first ? partner : *this;
  if (!low.freeze()) return self_first ? Pairing::kSelfGone : Pairing::kPartnerGone;
  if (!high.claim()) {
    low.thaw();
    return self_first ? Pairing::kPartnerGone : Pairing::kSelfGone;
  }
  internal::stress_point();
  low.claim_frozen();
  return Pairing::kPaired;
}

namespace internal {
namespace {

// Both give what leave_to_wait() does.
[[gnu::noinline]] Context* block_thread(ThreadState& self) {
  // It counts as suspended, for while_blocked().
  self.context.stack_pointer.store(&self, std::memory_order_release);
  if (!self.bell.wait_until(self.alarm_time) && !self.alarm->claim())
    self.bell.wait_until(kForever);
  self.context.stack_pointer.store(nullptr, std::memory_order_relaxed);
  if (trace::is_on()) trace::woken(self);
  self.alarm_time = kForever;
  return nullptr;
}

TRYST_COLD Context* leave_unless_cancelled(FiberState& self) {
  const CancelLevel* level = self.wait_level;
  if (level != nullptr && level->cancels.load() != 0 && self.word.commit(nullptr)) return nullptr;
  return &current_worker().leave_blocked();
}

}  // namespace

Context* leave_to_wait(FiberState& self) {
  stress_point();
  if (self.kind == FiberState::Kind::kThread) [[unlikely]] {
    return block_thread(static_cast<ThreadState&>(self));
  }
  // A cancel that came before the word was opened could not commit it.
  if (self.cancels.load() != 0) return leave_unless_cancelled(self);
  return &current_worker().leave_blocked();
}

Offer* give_up(FiberState& self) {
  return self.word.commit(nullptr) ? nullptr : wait_for_outcome(self);
}

bool Choice::begin() {
  // This pass is no snapshot: an earlier branch may become ready behind its back.
  for (Offer* offer = branches_; offer != nullptr; offer = offer->next_branch) {
    if (offer->try_now()) return offer->chosen = true;
    if (ordered_) break;
  }
  self_ = &open_wait<false>(branches_);
  not_enrolled_ = branches_;
  try {
    while (not_enrolled_ != nullptr && self_->word.undecided()) {
      Offer& offer = *not_enrolled_;
      offer.waiter = self_;
      offer.in_choice_ = true;
      stress_point();
      const bool committed = offer.enroll();
      not_enrolled_ = offer.next_branch;
      if (committed) {
        end(&offer);
        return true;
      }
    }
  } catch (...) {
    // If an earlier offer was taken meanwhile, that commit stands and the failure is moot.
    Offer* winner = give_up(*self_);
    withdraw_losers(winner);
    if (winner == nullptr) throw;
    return true;
  }
  return false;
}

void Choice::withdraw_losers(Offer* winner) noexcept {
  Offer* after_winner = nullptr;
  if (winner != nullptr) {
    winner->chosen = true;
    after_winner = winner->next_branch;
  }
  // The winner's place is random, so a branch on it would be mispredicted.
  const auto loser = [&](Offer* offer) { return pick(offer == winner, after_winner, offer); };
  for (Offer* offer = loser(branches_); offer != not_enrolled_; offer = loser(offer->next_branch)) {
    offer->withdraw();
  }
}

void Choice::end(Offer* winner) {
  withdraw_losers(winner);
  if (winner == nullptr) throw_killed();
}

bool Choice::poll() {
  if (begin()) return true;
  if (self_->word.commit(nullptr)) {
    withdraw_losers(nullptr);
    return false;
  }
  end(wait_for_outcome(*self_));
  return true;
}

}  // namespace internal
}  // namespace tryst
