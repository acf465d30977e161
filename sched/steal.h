#pragma once

namespace tryst::internal {

class Worker;
class WorkerThread;

enum class SearchResult {
  kWork,   // The thief's queue, its timers or the shared queue may have some now.
  kChurn,  // Other workers have ready fibers, but get to them faster than a thief could.
  kNothing,
};

// Looks for work on other workers, for some tens of microseconds at most.
SearchResult search(WorkerThread& thief);

// Whether `victim` has work that has never run. A hint.
bool has_new_work(const Worker& victim);

}  // namespace tryst::internal
