// The gate: every fork, loop part, crew job and future gets its fiber through here, whether its own
// worker, a thief or a spare asks. admission.h has the rule; this keeps the counts, and holds the
// jobs that no worker keeps any more.
//
// Locks are taken in this order: a worker's, a fiber's scope lock, a family's, the gate's.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>

#include "tryst/runtime/list.h"
#include "tryst/runtime/spin_lock.h"
#include "tryst/sched/jobs/admission.h"
#include "tryst/sched/jobs/family.h"
#include "tryst/sched/jobs/job.h"

namespace tryst::internal {

class TickOffer;

// Thread-safe.
class Gate {
 public:
  // `call_worker` wakes an idle one, if there is one. It is called with locks held.
  Gate(int workers, std::function<void()> call_worker);

  // Founds one if need be. Holds the lock of the fiber's worker.
  Family& family_of(FiberState& fiber) {
    Family* family = fiber.family.load(std::memory_order_acquire);
    return family != nullptr ? *family : found_family(fiber);
  }

  // That of all plain threads.
  Family& outside_family() { return outside_; }

  // Whether a job that a worker keeps may start now.
  bool admits(const Job& job) {
    const Family& family = *job.family_;
    return (family.counted_ < rule_.crowd() && family.pauses_ == 0 && family.braked_ == 0) ||
           admits_slowly(job);
  }

  // Takes over `jobs`, which are of `family` and newest first, and what is owed to them.
  void hold(Family& family, List<Task>& jobs, std::uint32_t turns_owed, bool waited);

  // Takes over a job that comes from outside its family, and owes it a turn.
  void hold_one(Job& job);

  // The oldest held job that may start, of the next family in line. A worker that has other work
  // asks `only_if_owed`.
  Job* take(bool only_if_owed);

  // Returns false if `family` does not hold it any more.
  bool remove(Job& job, Family& family);

  // One of its fibers has waited. With `owes_turn`, a held job gets that fiber's turn.
  void note_wait(Family& family, bool owes_turn);

  // The fiber is about to stop running, for that kind of reason.
  void count(JobFiber& fiber, WaitKind kind) {
    if (!Admission::counts(kind)) kind = WaitKind::kJoin;
    if (kind != fiber.counted_as) recount(fiber, kind);
  }

  // The fiber, which has a family, has ended.
  void forget(FiberState& fiber);

  void set_paused(FiberState& fiber, bool paused);

  // The Brake of `root`, or a fiber that waits at it, begins or ceases to hold the family.
  void set_braked(Family& family, std::uint64_t root, bool braked);

  // Sequentially consistent, as IdleWorkers requires.
  bool offers_jobs() const { return offering_.load() > 0; }
  bool owes_turns() const { return turns_owed() > 0; }
  // At least: one for each family.
  std::size_t turns_owed() const {
    return static_cast<std::size_t>(owing_.load(std::memory_order_relaxed));
  }
  bool holds_jobs() const { return holding_.load() > 0 || tick_awaited_.load(); }

  // How many it has made, which is the most that were in use at once.
  std::size_t family_count();

  // For the monitor, every Admission::kTick while it holds jobs.
  void tick();

  // Nothing at all can happen unless more jobs start.
  void loosen();

 private:
  friend class TickOffer;
  using Link = Family::Link;

  void end_tick_waits(bool at_standstill);

  Family* take_unused_family();
  Family& found_family(FiberState& fiber);
  bool admits_slowly(const Job& job);
  void recount(JobFiber& fiber, WaitKind kind);
  Family* next_watched();

  // These hold the family's lock.
  static Account& account_for(Family& family, Site site);
  static bool is_braked(const Family& family, const Job& job);
  static bool needs_watching(const Family& family);
  bool is_open(const Family& family, const Account& account, const Job& job) const;
  bool offers_oldest(const Family& family, const Account& account) const;
  Job* take_from(Family& family);
  static void unhold(Family& family, Job& job);
  void advance_clocks(Family& family);
  void forgive_overdue(Family& family);
  void relist(Family& family);

  const Admission rule_;
  const std::function<void()> call_worker_;
  Family outside_{*this};
  std::atomic<std::uint64_t> ticks_{0};

  alignas(kCacheLine) SpinLock lock_;  // Guards every change below.
  std::atomic<int> holding_{0};  // The lengths of `watched_`, of both offers, and of the first.
  std::atomic<int> offering_{0};
  std::atomic<int> owing_{0};
  std::atomic<bool> tick_awaited_{false};  // Whether `tick_waiters_` has any.
  OfferQueue<TickOffer> tick_waiters_;
  List<Link> watched_;
  List<Link> offered_to_all_;
  List<Link> offered_to_idle_;
  List<Link> unused_;
  std::deque<Family> families_;
};

}  // namespace tryst::internal
