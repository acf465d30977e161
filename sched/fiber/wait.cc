#include "tryst/sched/fiber/wait.h"

#include "tryst/runtime/openmp.h"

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

[[gnu::noinline]] FiberState& prepare_unusual_wait() noexcept {
  const bool in_region = is_in_openmp_region();
  const WorkerView& worker = current_view();
  FiberState& self = *worker.fiber;
  self.wait_level = in_region ? nullptr : deliverable_level(worker);
  if (in_region != ((self.duties & FiberState::kWaitsInOpenMp) != 0)) [[unlikely]] {
    self.duties ^= FiberState::kWaitsInOpenMp;
  }
  return self;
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
