#include "tryst/sched/jobs/admission.h"

#include <algorithm>
#include <cmath>

namespace tryst::internal {
namespace {

// Each costs a few pages, and they end with no help from other jobs.
constexpr std::uint32_t kMostOutside = 10'000;

// While no step of a family ends, its running jobs may be polling for one that is held. But they
// may as well be computing, so the wait for each further job is half as long again as the last.
constexpr std::uint32_t kFirstPatience = 100 * kMillisecond / Admission::kTick;
constexpr std::uint32_t kLongestPatience = 1U << 26;

// While steps do end, a fiber may still be waiting for a held job. That is rare, and gets this
// many times the patience.
constexpr std::uint32_t kPatienceWhileStepsEnd = 10;

// The room that a stall has earned halves after about a tenth of a second of progress. Dropping it
// at once would make a recursion that is deeper than a crowd stall on each way down.
constexpr std::uint32_t kFadingTicks = 64;

double milliseconds(std::uint32_t ticks) {
  return static_cast<double>(ticks * Admission::kTick) / static_cast<double>(kMillisecond);
}

// 1,000 after a second. It starts more gently than the root does, so that the gaps between a slow
// reader's reads add little.
double room_in_a_queue(std::uint32_t stall) {
  const double time = milliseconds(stall);
  return std::min(2 * time, std::sqrt(1000 * time));
}

// 100 after 20 ms, and 10,000 after 200.
double room_alone(std::uint32_t stall) {
  const double time = milliseconds(stall);
  return std::max(room_in_a_queue(stall), time * time / 4);
}

void fade(std::uint32_t& amount) { amount -= (amount + kFadingTicks - 1) / kFadingTicks; }

std::uint32_t in_queues(const Account& account) {
  return account.queued + (std::max(account.outside, kMostOutside) - kMostOutside);
}

}  // namespace

bool Admission::has_room(const Account& account) const {
  const std::uint32_t queued = in_queues(account);
  const std::uint32_t all = queued + account.alone;
  if (all < std::max(crowd_, account.clocks.least_room)) return true;
  const std::uint32_t stall = account.clocks.longest_stall;
  return queued < crowd_ + room_in_a_queue(stall) && all < crowd_ + room_alone(stall);
}

void Admission::advance(Account& account, const News& news) const {
  Account::Clocks& clocks = account.clocks;
  if (account.step_ended) {
    account.step_ended = false;
    clocks.stall = 0;
    fade(clocks.longest_stall);
    fade(clocks.least_room);
  } else if (in_queues(account) + account.alone >= crowd_) {
    clocks.stall += news.ticks;
    clocks.longest_stall = std::max(clocks.longest_stall, clocks.stall);
  }

  using Overdue = Account::Overdue;
  const std::uint32_t patience = std::max(clocks.patience, kFirstPatience);
  clocks.quiet = news.step_ended ? 0 : clocks.quiet + news.ticks;
  clocks.unserved += news.waited ? news.ticks : 0;
  if (account.overdue == Overdue::kYes) return;
  if (clocks.unserved >= kPatienceWhileStepsEnd * patience) {
    account.overdue = Overdue::kYes;
  } else {
    account.overdue = clocks.quiet >= patience ? Overdue::kUnlessAStepEnds : Overdue::kNo;
  }
}

void Admission::loosen(Account& account) {
  const std::uint32_t all = in_queues(account) + account.alone;
  account.clocks.least_room = std::max(account.clocks.least_room, 2 * all);
}

void Admission::note_start(Account& account) {
  Account::Clocks& clocks = account.clocks;
  clocks.quiet = clocks.unserved = 0;
  if (account.overdue == Account::Overdue::kNo) return;
  account.overdue = Account::Overdue::kNo;
  clocks.patience = std::min(std::max(clocks.patience, kFirstPatience) / 2 * 3, kLongestPatience);
}

}  // namespace tryst::internal
