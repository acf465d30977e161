// A family is a fiber with all the jobs that it leads to, at any depth. This is the gate's record
// of one: its jobs that wait to start, and its count of those that have started and cannot run.
#pragma once

#include <cstddef>
#include <cstdint>

#include "tryst/runtime/list.h"
#include "tryst/runtime/spin_lock.h"
#include "tryst/sched/jobs/job.h"

namespace tryst::internal {

// The jobs of one family that come from one site. Keeping sites apart lets the steps of one loop
// wait, in a full crowd, for a result that another loop is computing on all workers.
struct Account {
  // In the gate's ticks.
  struct Clocks {
    std::uint32_t stall = 0;          // Since a step ended, while it was full.
    std::uint32_t longest_stall = 0;  // Fades while steps end.
    std::uint32_t least_room = 0;     // What it proved to need. Fades too.
    std::uint32_t quiet = 0;          // Since any step of the family ended.
    std::uint32_t unserved = 0;       // Since one of its held jobs started.
    std::uint32_t patience = 0;
  };

  enum class Overdue : std::uint8_t { kNo, kUnlessAStepEnds, kYes };

  bool is_unused() const { return held.empty() && outside + alone + queued == 0; }

  Relaxed<Site> site;
  List<Task> held;  // Oldest first.
  // Its fibers, by the kind of their last wait.
  std::uint32_t outside = 0;
  std::uint32_t alone = 0;
  std::uint32_t queued = 0;
  Clocks clocks;
  Overdue overdue = Overdue::kNo;  // One job may start, whatever the counts say.
  Relaxed<bool> step_ended;        // Since the last tick. Set with no lock.
};

// It is never freed before its gate, but goes to another fiber once its founder has ended and none
// of its jobs is held or counted. Orphans, the futures that outlive the founder, may then share a
// budget with strangers, and nothing worse.
class Family {
 public:
  explicit Family(Gate& its_gate) : gate(its_gate) {}

  bool holds_jobs() const { return held_ > 0; }
  bool offers_jobs() const { return offered_ != Offered::kNo; }

  // A job or step from `site` has ended. If it may be one that the gate let in only to look for the
  // way out of a stall, that `eases_stall` not.
  void note_step(Site site, bool eases_stall) {
    if (!holds_jobs()) return;
    if (!step_ended_) step_ended_ = true;
    if (!eases_stall) return;
    for (Account& account : accounts_) {
      if (account.site == site && !account.step_ended) account.step_ended = true;
    }
  }

  Gate& gate;

 private:
  friend class Gate;

  // Any more sites at once share accounts.
  static constexpr std::size_t kAccounts = 6;

  struct Link : ListNode {
    explicit Link(Family* owner) : family(*owner) {}
    Family& family;
  };

  enum class Offered : std::uint8_t { kNo, kToIdle, kToAll };

  bool has_waiting_jobs() const { return holds_jobs() || counted_ > 0; }

  SpinLock lock_;  // Guards every change below but those of `step_ended_`.
  Relaxed<Offered> offered_;
  Relaxed<bool> step_ended_;
  bool is_watched_ = false;
  bool left_to_orphans_ = false;  // It has no founder, and is not among the gate's unused ones.
  bool waited_ = false;           // One of its fibers has waited since these jobs were made.
  std::uint32_t turns_owed_ = 0;  // How many of its jobs may start on busy workers.
  Relaxed<std::uint32_t> pauses_;
  Relaxed<std::uint32_t> braked_;  // How often the Brake of `braked_root_` holds it.
  std::uint64_t braked_root_ = 0;
  Relaxed<std::uint32_t> counted_;  // In all accounts.
  Relaxed<std::size_t> held_;
  std::uint64_t ever_held_ = 0;
  std::uint64_t last_tick_ = 0;
  Relaxed<std::uint64_t> founder_;
  List<Task> awaited_;
  Account accounts_[kAccounts];
  // Guarded by the gate's lock too.
  Link on_offer_{this};
  Link watched_{this};
  Link unused_{this};
};

// A fiber that is cancelled or unwinding will probably drop its futures and crews, but one at a
// time. Meanwhile its family starts none that nobody waits for. The pause ends when the fiber waits
// for anything but such a job's unwinding, makes a job, ends, or loses its slice with no Killed
// due.
//
// The first is for a canceller, which keeps the fiber from ending meanwhile.
void pause_loose_jobs(FiberState& fiber);
void pause_own_loose_jobs();
void resume_loose_jobs(FiberState& fiber);

}  // namespace tryst::internal
