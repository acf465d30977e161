#include "tryst/sched/fiber/fiber_state.h"

#include "tryst/runtime/openmp.h"
#include "tryst/runtime/spin_lock.h"
#include "tryst/sched/fiber/view.h"

namespace tryst::internal {

std::atomic<bool> switches_have_extras{false};

bool FiberState::is_pinned() const { return (duties & kIsPinned) != 0 || is_in_openmp_region(); }

bool WaitWord::change_after_thaw(std::uintptr_t to) {
  for (Backoff backoff;; backoff.pause()) {
    std::uintptr_t seen = word_.load();
    if (seen == kOffering && word_.compare_exchange_strong(seen, to)) return true;
    if (seen != kFrozen) return false;
  }
}

// Everything here is sequentially consistent. A fiber that starts to wait opens its word and then
// reads `cancels`; one that migrates stores `worker` and then reads `cancels`. We do the reverse,
// so at least one side notices the other.
FiberState::Interrupted FiberState::interrupt(CancelLevel& at) {
  at.cancels.fetch_add(1);
  cancels.fetch_add(1);
  stress_point();
  if (WorkerView* where = worker.load()) where->attention.fetch_or(WorkerView::kCancel);
  // Freezing holds the fiber in its wait while we look at whether that wait is shielded.
  if (!word.freeze()) return Interrupted::kNoWait;
  if (wait_level == nullptr || wait_level->cancels.load() == 0) {
    word.thaw();
    return Interrupted::kWaitGoesOn;
  }
  word.commit_frozen(nullptr);
  return Interrupted::kWaitEnded;
}

}  // namespace tryst::internal
