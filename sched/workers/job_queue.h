#pragma once

#include <cstddef>
#include <cstdint>

#include "tryst/runtime/list.h"
#include "tryst/runtime/platform.h"
#include "tryst/sched/jobs/job.h"

namespace tryst::internal {

// The jobs that one worker keeps to itself, guarded by its lock. The sizes may be read without it,
// as hints. They are all of one family, so none lies buried under a stranger's: they go to the gate
// when another family makes a job here, or the gate refuses one, or a slice ends with them waiting.
//
// The owner takes the newest, which keeps a search depth first, and thieves take the oldest. A run
// of futures that one fiber made starts from its oldest, since later ones may read earlier ones.
class JobQueue {
 public:
  // The job has its family.
  void push(Job& job);
  void remove(Job& job);

  // Both give null if there is none, or the gate refuses it.
  Job* take_own();
  Job* take_oldest();

  // Moves up to `count` more of the oldest to `haul`, if they are a long run of futures.
  void take_fan_out(std::size_t count, List<Task>& haul);

  void give_to_gate();

  // A fiber of their family has waited, and perhaps left its turn to them.
  void note_wait() { waited_ = true; }
  void owe_turn();
  void owe_a_first_turn() {
    if (turns_owed_ == 0) turns_owed_ = 1;
  }
  void pay_turn() { turns_owed_ -= turns_owed_ > 0; }

  std::size_t size() const { return size_; }
  bool holds_jobs_of(const Family* family) const { return size_ > 0 && family_ == family; }
  bool is_owed_a_turn() const { return turns_owed_ > 0; }
  bool was_waited_for() const { return size_ > 0 && waited_; }

 private:
  static bool in_one_run(const Job& a, const Job& b);
  Job* start_of_newest_run() const;
  Job* take_if_admitted(Job* job);

  List<Task> jobs_;  // Newest first.
  Relaxed<std::size_t> size_;
  Relaxed<Family*> family_;
  Relaxed<std::uint32_t> turns_owed_;
  Relaxed<bool> waited_;
};

}  // namespace tryst::internal
