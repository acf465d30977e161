#pragma once

#include <cstdint>

#include "tryst/runtime/clock.h"

namespace tryst::internal {

class Worker;
struct Task;
class WorkerThread;

enum class SearchResult {
  kWork,   // The thief's queue, its timers or the shared queue may have some now.
  kChurn,  // Other workers have ready fibers, but get to them faster than a thief could.
  kNothing,
};

// Fibers that do little but talk to each other are slower apart than together. A thief that takes
// some, and then keeps colliding with their partners, leaves such fibers alone for a while.
class Restraint {
 public:
  void took_fibers();

  // Call it as each search begins.
  bool may_take_fibers();

  // Nor is a job that ends at once worth taking: its maker does many in the time that one theft
  // costs it. A thief that took one rests before it looks again, unless such jobs are piling up.
  void took_job(const Worker& thief, bool may_rest);
  Nanos end_of_rest(const Worker& thief);

 private:
  Nanos took_at_ = 0;  // 0 once that theft has been judged.
  std::uint64_t collisions_then_ = 0;
  Nanos pause_ = 0;
  Nanos until_ = 0;
  Nanos took_job_at_ = 0;  // As `took_at_`.
  std::uint64_t fibers_ended_then_ = 0;
  Nanos rest_ = 0;
};

// Looks for work on other workers, for some tens of microseconds at most. A job that it takes
// has passed the gate, and is put in `job` for the thief to start at once.
SearchResult search(WorkerThread& thief, Restraint& restraint, Task*& job);

// Whether `victim` has forks or jobs that have not started, and whether it has those or fibers
// that have not. Hints.
bool has_jobs(const Worker& victim);
bool has_new_work(const Worker& victim);

}  // namespace tryst::internal
