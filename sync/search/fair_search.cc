#include "tryst/sync/search/fair_search.h"

#include <algorithm>
#include <atomic>
#include <deque>
#include <exception>
#include <utility>

#include "tryst/runtime/spin_lock.h"
#include "tryst/sched/fiber/timers.h"
#include "tryst/sched/fiber/wait.h"
#include "tryst/sched/jobs/admission.h"
#include "tryst/sched/jobs/brake.h"
#include "tryst/sched/jobs/job.h"
#include "tryst/sched/jobs/tick_offer.h"
#include "tryst/sched/workers/scheduler.h"

namespace tryst::internal {

class FairSearch final : Scope {
 public:
  using Step = absl::FunctionRef<void(std::uint64_t, FairSearch*)>;

  FairSearch(std::uint64_t count, Step step)
      : count_(count), step_(step), rule_(current_scheduler().options().workers) {
    if (!open()) stopped_ = true;
  }

  ~FairSearch() {
    win();
    for (Hand& hand : hands_) {
      if (!hand.taken_back) hand.cancel_and_wait();
    }
    close();
  }

  void run();

  // Cancels every hand but the caller's. Returns false if that had been done already.
  bool win() {
    Cancellation cancellation;
    return stop(cancellation, &current_fiber());
  }

 private:
  // So that a pause of the whole process is no long stall.
  static constexpr Nanos kLongestLook = kSecond;

  struct Hand final : Job {
    explicit Hand(FairSearch& its_search)
        : Job(current_fiber().root, Start::kAsFiber), search(its_search) {}

    void run() override {
      fiber = &current_fiber();
      search.take_steps();
    }

    void finish() noexcept override {
      if (error && (won || search.win())) search.error_ = error;
      search.needs_no_hands_.set();
      done.set();
    }

    const char* name() const override { return "fair search"; }
    WaitKind wait_kind();

    FairSearch& search;
    std::atomic<FiberState*> fiber{nullptr};  // Once it has started.
    bool taken_back = false;
    bool won = false;  // It may yet throw, as it moves its answer.
  };

  void pass_on(Cancellation& cancellation) override { stop(cancellation, nullptr); }
  std::uint64_t steps_left() const { return count_ - next_.load(std::memory_order_relaxed); }

  bool stop(Cancellation& cancellation, const FiberState* spared);
  void take_steps();
  void add_hands(std::uint64_t wanted);
  std::uint64_t hands_wanted(bool at_standstill);

  const std::uint64_t count_;
  const Step step_;
  const Admission rule_;
  std::atomic<std::uint64_t> next_{0};
  Signal needs_no_hands_;  // A hand has ended, so no step is left or none matters.
  Account account_;
  Nanos looked_at_ = scheduler_now();
  std::exception_ptr error_;  // Written by whoever stops it, before its hand is done.

  SpinLock lock_;  // Guards every change below. Taken before any hand's.
  Relaxed<bool> stopped_;
  std::deque<Hand> hands_;  // Only the caller changes it.
};

// It has started. While it computes, it counts as queued: for a worker.
WaitKind FairSearch::Hand::wait_kind() {
  WaitKind kind = WaitKind::kQueued;
  done.unless_set([&] {
    FiberState& waiter = *fiber;
    waiter.while_blocked([&] {
      kind = WaitKind::kStandIn;
      for (const Offer* offer = waiter.offers; offer != nullptr; offer = offer->next_branch) {
        kind = std::max(kind, offer->wait_kind());
      }
    });
  });
  return kind;
}

bool FairSearch::stop(Cancellation& cancellation, const FiberState* spared) {
  const Locked locked(lock_);
  if (stopped_) return false;
  stopped_ = true;
  for (Hand& hand : hands_) {
    if (spared != nullptr && hand.fiber == spared) {
      hand.won = true;
    } else {
      hand.cancel(cancellation);
    }
  }
  return true;
}

void FairSearch::take_steps() {
  for (;;) {
    safe_point();
    std::uint64_t i = next_.load(std::memory_order_relaxed);
    do {
      if (i == count_ || stopped_) return;
    } while (!next_.compare_exchange_weak(i, i + 1, std::memory_order_relaxed));
    step_(i, this);
    if (!account_.step_ended) account_.step_ended = true;
  }
}

void FairSearch::add_hands(std::uint64_t wanted) {
  for (std::uint64_t left = std::min(wanted, steps_left()); left > 0; --left) {
    Hand* hand;
    {
      const Locked locked(lock_);
      if (stopped_) return;
      hand = &hands_.emplace_back(*this);
    }
    hand->submit();
  }
}

std::uint64_t FairSearch::hands_wanted(bool at_standstill) {
  std::uint32_t parties = 0;
  account_.outside = account_.alone = account_.queued = 0;
  for (Hand& hand : hands_) {
    if (hand.fiber == nullptr) return 0;
    const WaitKind kind = hand.wait_kind();
    ++(kind == WaitKind::kParties   ? parties
       : kind == WaitKind::kOutside ? account_.outside
       : kind == WaitKind::kAlone   ? account_.alone
                                    : account_.queued);
  }
  const Nanos before = std::exchange(looked_at_, scheduler_now());
  const Nanos ticks = std::min(looked_at_ - before, kLongestLook) / Admission::kTick;
  rule_.advance(account_, {static_cast<std::uint32_t>(ticks), account_.step_ended, false});
  if (at_standstill) Admission::loosen(account_);

  // New hands will probably wait as most of the others do.
  std::uint32_t* const likely =
      std::ranges::max({&account_.queued, &account_.alone, &account_.outside, &parties}, {},
                       [](const std::uint32_t* tally) { return *tally; });
  std::uint64_t wanted = 0;
  for (; wanted < hands_.size() && rule_.has_room(account_); ++wanted) ++*likely;
  return wanted;
}

void FairSearch::run() {
  add_hands(rule_.crowd());
  for (;;) {
    SignalOffer ended(needs_no_hands_, "a fair search");
    TickOffer tick(current_scheduler().gate);
    Branches branches = Branches::of(ended);
    if (hands_.size() < count_ && steps_left() > 0) branches.append(Branches::of(tick));
    safe_point();
    Choice(branches.first, true).sync();
    if (ended.chosen) break;
    wait_if_braked();
    add_hands(hands_wanted(tick.at_standstill));
  }
  for (Hand& hand : hands_) hand.taken_back = hand.take_back();
  for (Hand& hand : hands_) {
    if (!hand.taken_back) hand.done.wait(WaitKind::kAlone);
  }
  if (error_) std::rethrow_exception(error_);
  safe_point();  // The hands may have ended by a cancel.
}

void search_fairly(std::uint64_t count, FairSearch::Step step) {
  if (current_view().scheduler != nullptr) return FairSearch(count, step).run();
  call_on_fiber(current_scheduler(), "job", [&] { search_fairly(count, step); });
}

bool win(FairSearch* search) { return search->win(); }

}  // namespace tryst::internal
