#include "tryst/sched/jobs/gate.h"

#include <algorithm>
#include <new>
#include <utility>

namespace tryst::internal {
namespace {

// So that a tick's cost does not grow with the number of families.
constexpr int kFamiliesPerTick = 256;

std::uint32_t& tally_of(Account& account, WaitKind kind) {
  if (kind == WaitKind::kOutside) return account.outside;
  return kind == WaitKind::kAlone ? account.alone : account.queued;
}

Job& oldest_in(const List<Task>& jobs) { return static_cast<Job&>(*jobs.front()); }

}  // namespace

Gate::Gate(int workers, std::function<void()> call_worker)
    : rule_(workers), call_worker_(std::move(call_worker)) {
  // A small program then allocates none as it runs.
  for (int i = 0; i < 4; ++i) unused_.push_back(families_.emplace_back(*this).unused_);
}

// One that orphans are using leaves the line, and relist() puts it back once they have done.
Family* Gate::take_unused_family() {
  for (;;) {
    lock_.lock();
    Link* const link = unused_.pop_front();
    lock_.unlock();
    if (link == nullptr) return nullptr;
    Family& family = link->family;
    if (!family.has_waiting_jobs()) return &family;
    const Locked locked(family.lock_);
    family.left_to_orphans_ = true;
    relist(family);
  }
}

[[gnu::noinline]] Family& Gate::found_family(FiberState& fiber) {
  Family* family = take_unused_family();
  try {
    if (family == nullptr) {
      const Locked locked(lock_);
      family = &families_.emplace_back(*this);
    }
    family->founder_ = fiber.id;
  } catch (const std::bad_alloc&) {
    family = &outside_;  // It shares a budget, then.
  }
  fiber.family.store(family, std::memory_order_release);
  return *family;
}

void Gate::forget(FiberState& fiber) {
  if (JobFiber* job = JobFiber::from(fiber)) count(*job, WaitKind::kJoin);
  resume_loose_jobs(fiber);
  Family& family = *fiber.family.load(std::memory_order_relaxed);
  if (family.founder_ != fiber.id) return;
  const Locked locked(lock_);
  unused_.push_back(family.unused_);
}

std::size_t Gate::family_count() {
  const Locked locked(lock_);
  return families_.size();
}

Account& Gate::account_for(Family& family, Site site) {
  Account* unused = nullptr;
  for (Account& account : family.accounts_) {
    if (account.is_unused()) {
      if (unused == nullptr) unused = &account;
    } else if (account.site == site) {
      return account;
    }
  }
  if (unused == nullptr) return family.accounts_[Family::kAccounts - 1];
  unused->site = site;
  unused->clocks = {};
  unused->overdue = Account::Overdue::kNo;
  return *unused;
}

bool Gate::is_braked(const Family& family, const Job& job) {
  return family.braked_ > 0 && job.root_ == family.braked_root_ && !job.cancelled();
}

// No clock runs for jobs that a Brake holds.
bool Gate::needs_watching(const Family& family) {
  if (family.braked_ == 0 || !family.awaited_.empty()) return family.holds_jobs();
  return std::ranges::any_of(family.accounts_, [&](const Account& account) {
    return !account.held.empty() && !is_braked(family, oldest_in(account.held));
  });
}

[[gnu::noinline]] void Gate::set_braked(Family& family, std::uint64_t root, bool braked) {
  const Locked locked(family.lock_);
  family.braked_root_ = root;
  family.braked_ = braked ? family.braked_ + 1 : family.braked_ - 1;
  relist(family);
}

bool Gate::is_open(const Family& family, const Account& account, const Job& job) const {
  if (is_braked(family, job)) return false;
  return job.cancelled() || (rule_.has_room(account) && (family.pauses_ == 0 || !job.is_loose()));
}

bool Gate::offers_oldest(const Family& family, const Account& account) const {
  if (account.held.empty()) return false;
  const Job& oldest = oldest_in(account.held);
  return account.overdue != Account::Overdue::kNo ? !is_braked(family, oldest)
                                                  : is_open(family, account, oldest);
}

[[gnu::noinline]] bool Gate::admits_slowly(const Job& job) {
  if (job.awaited_) return true;
  Family& family = *job.family_;
  const Locked locked(family.lock_);
  return is_open(family, account_for(family, job.site_), job);
}

[[gnu::noinline]] void Gate::recount(JobFiber& fiber, WaitKind kind) {
  Family& family = *fiber.family.load(std::memory_order_relaxed);
  const Locked locked(family.lock_);
  if (fiber.account == nullptr) {
    fiber.account = &account_for(family, fiber.site);
    family.counted_ += 1;
  } else {
    --tally_of(*fiber.account, fiber.counted_as);
  }
  fiber.counted_as = kind;
  if (Admission::counts(kind)) {
    ++tally_of(*fiber.account, kind);
  } else {
    fiber.account = nullptr;
    family.counted_ -= 1;
  }
  relist(family);
}

[[gnu::noinline]] void Gate::set_paused(FiberState& fiber, bool paused) {
  Family& family = *fiber.family.load(std::memory_order_acquire);
  const Locked locked(family.lock_);
  if (fiber.pauses_family == paused) return;
  fiber.pauses_family = paused;
  family.pauses_ = paused ? family.pauses_ + 1 : family.pauses_ - 1;
  relist(family);
}

[[gnu::noinline]] void Gate::hold(Family& family, List<Task>& jobs, std::uint32_t turns_owed,
                                  bool waited) {
  const Locked locked(family.lock_);
  while (Task* task = jobs.pop_back()) {
    auto& job = static_cast<Job&>(*task);
    (job.awaited_ ? family.awaited_ : account_for(family, job.site_).held).push_back(job);
    job.held_as_ = ++family.ever_held_;
    job.place_.store(reinterpret_cast<Job::Place>(&family) + Job::kHeld, Job::kPlaceOrder);
    family.held_ += 1;
  }
  family.turns_owed_ = std::min(family.turns_owed_ + turns_owed, Admission::kMostTurnsOwed);
  family.waited_ = family.waited_ || waited;
  relist(family);
}

void Gate::hold_one(Job& job) {
  List<Task> one;
  one.push_back(job);
  hold(*job.family_, one, 1, true);
}

void Gate::note_wait(Family& family, bool owes_turn) {
  List<Task> none;
  hold(family, none, owes_turn, true);
}

void Gate::unhold(Family& family, Job& job) {
  job.unlink();
  job.left_queue();
  family.held_ -= 1;
}

[[gnu::noinline]] bool Gate::remove(Job& job, Family& family) {
  const Locked locked(family.lock_);
  const Job::Place here = reinterpret_cast<Job::Place>(&family) + Job::kHeld;
  if (job.place_.load(std::memory_order_relaxed) != here) return false;
  unhold(family, job);
  relist(family);
  return true;
}

Job* Gate::take_from(Family& family) {
  if (!family.awaited_.empty()) return &oldest_in(family.awaited_);
  Account* best = nullptr;
  for (Account& account : family.accounts_) {
    if (!offers_oldest(family, account)) continue;
    const auto rank = [](const Account& of) {
      return std::pair(of.overdue == Account::Overdue::kNo, oldest_in(of.held).held_as_);
    };
    if (best == nullptr || rank(account) < rank(*best)) best = &account;
  }
  if (best == nullptr) return nullptr;
  Admission::note_start(*best);
  return &oldest_in(best->held);
}

Job* Gate::take(bool only_if_owed) {
  while (only_if_owed ? owes_turns() : offers_jobs()) {
    Family* family;
    {
      const Locked locked(lock_);
      List<Link>& line =
          only_if_owed || !offered_to_all_.empty() ? offered_to_all_ : offered_to_idle_;
      Link* first = line.pop_front();
      if (first == nullptr) return nullptr;
      line.push_back(*first);
      family = &first->family;
    }
    stress_point();
    const Locked locked(family->lock_);
    // A step that has ended meanwhile may have taken away the only reason to start one.
    if (only_if_owed && family->step_ended_) forgive_overdue(*family);
    const bool wanted = !only_if_owed || family->offered_ == Family::Offered::kToAll;
    Job* job = wanted ? take_from(*family) : nullptr;
    if (job != nullptr) {
      unhold(*family, *job);
      family->turns_owed_ -= family->turns_owed_ > 0;
    }
    relist(*family);
    if (job != nullptr) return job;
  }
  return nullptr;
}

void Gate::forgive_overdue(Family& family) {
  for (Account& account : family.accounts_) {
    if (account.overdue == Account::Overdue::kUnlessAStepEnds) {
      account.overdue = Account::Overdue::kNo;
    }
  }
  relist(family);
}

// Puts the family in the lists that its state calls for.
void Gate::relist(Family& family) {
  using Offered = Family::Offered;
  if (family.left_to_orphans_ && !family.has_waiting_jobs()) [[unlikely]] {
    family.left_to_orphans_ = false;
    const Locked locked(lock_);
    unused_.push_back(family.unused_);
  }
  const bool holds = needs_watching(family);
  if (!holds) {
    family.turns_owed_ = 0;
    family.waited_ = false;
    if (!family.is_watched_) return;
  }
  Offered offered = family.awaited_.empty() ? Offered::kNo : Offered::kToAll;
  for (const Account& account : family.accounts_) {
    if (offered == Offered::kToAll || !offers_oldest(family, account)) continue;
    const bool due = family.turns_owed_ > 0 || account.overdue != Account::Overdue::kNo;
    offered = due ? Offered::kToAll : Offered::kToIdle;
  }
  const Offered before = family.offered_;
  if (offered == before && holds == family.is_watched_) return;
  {
    const Locked locked(lock_);
    if (holds != family.is_watched_) {
      holds ? watched_.push_back(family.watched_) : family.watched_.unlink();
      holding_ += holds ? 1 : -1;
    }
    if (offered != before) {
      if (before != Offered::kNo) family.on_offer_.unlink();
      if (offered != Offered::kNo) {
        (offered == Offered::kToAll ? offered_to_all_ : offered_to_idle_)
            .push_back(family.on_offer_);
      }
      offering_ += (offered != Offered::kNo) - (before != Offered::kNo);
      owing_ += (offered == Offered::kToAll) - (before == Offered::kToAll);
    }
  }
  if (holds != family.is_watched_) {
    family.is_watched_ = holds;
    family.last_tick_ = ticks_.load(std::memory_order_relaxed);
  }
  family.offered_ = offered;
  if (before == Offered::kNo && offered != Offered::kNo) call_worker_();
}

Family* Gate::next_watched() {
  const Locked locked(lock_);
  Link* first = watched_.pop_front();
  if (first == nullptr) return nullptr;
  watched_.push_back(*first);
  return &first->family;
}

void Gate::advance_clocks(Family& family) {
  const std::uint64_t now = ticks_.load(std::memory_order_relaxed);
  const Admission::News news{
      .ticks = static_cast<std::uint32_t>(now - std::exchange(family.last_tick_, now)),
      .step_ended = family.step_ended_,
      .waited = family.waited_};
  if (news.step_ended) family.step_ended_ = false;
  for (Account& account : family.accounts_) {
    if (!account.held.empty()) rule_.advance(account, news);
  }
}

void Gate::tick() {
  ticks_.fetch_add(1, std::memory_order_relaxed);
  end_tick_waits(false);
  for (int left = std::min(holding_.load(), kFamiliesPerTick); left > 0; --left) {
    Family* family = next_watched();
    if (family == nullptr) return;
    const Locked locked(family->lock_);
    advance_clocks(*family);
    relist(*family);
  }
}

void Gate::loosen() {
  end_tick_waits(true);
  for (int left = holding_.load(); left > 0; --left) {
    Family* family = next_watched();
    if (family == nullptr) return;
    const Locked locked(family->lock_);
    for (Account& account : family->accounts_) {
      if (account.held.empty()) continue;
      Admission::loosen(account);
      if (!offers_oldest(*family, account)) account.overdue = Account::Overdue::kYes;  // Paused.
    }
    relist(*family);
  }
}

void pause_loose_jobs(FiberState& fiber) {
  if (!fiber.made_loose_jobs) return;
  fiber.family.load(std::memory_order_acquire)->gate.set_paused(fiber, true);
}

void pause_own_loose_jobs() {
  FiberState& self = current_fiber();
  if (!self.made_loose_jobs) return;
  self.duties |= FiberState::kMayPause;
  if (!self.pauses_family) pause_loose_jobs(self);
}

void resume_loose_jobs(FiberState& fiber) {
  if (!fiber.pauses_family) return;
  fiber.family.load(std::memory_order_acquire)->gate.set_paused(fiber, false);
}

}  // namespace tryst::internal
