// Giving up the thread for a wait: a fiber switches to another, and a plain thread sleeps. A pinned
// fiber switches to its worker's own context, which sleeps.
#include "tryst/sched/blocking.h"
#include "tryst/sched/diagnosis/trace.h"
#include "tryst/sched/fiber/forked_child.h"
#include "tryst/sched/fiber/timers.h"
#include "tryst/sched/fiber/wait.h"
#include "tryst/sched/workers/worker.h"

namespace tryst::internal {
namespace {

// Both give what leave_to_wait() does.
[[gnu::noinline]] Context* block_thread(ThreadState& self) {
  // It counts as suspended, for while_blocked().
  self.context.stack_pointer.store(&self, std::memory_order_release);
  if (!self.bell.wait_until(self.alarm_time) && !self.alarm->claim())
    self.bell.wait_until(kForever);
  self.context.stack_pointer.store(nullptr, std::memory_order_relaxed);
  if (trace::is_on()) trace::woken(self);
  self.alarm_time = kForever;
  return nullptr;
}

}  // namespace

[[gnu::noinline]] Context* Worker::leave_to_wait_slowly(FiberState& self) {
  check_wait_after_fork(self);
  if (self.kind == FiberState::Kind::kThread) return block_thread(static_cast<ThreadState&>(self));
  Worker& worker = current_worker();
  const bool pinned = (self.duties & (FiberState::kIsPinned | FiberState::kWaitsInOpenMp)) != 0;
  // A cancel that came before the word was opened could not commit it.
  if (self.cancels.load() != 0) [[unlikely]] {
    const CancelLevel* level = self.wait_level;
    if (level != nullptr && level->cancels.load() != 0 && self.word.commit(nullptr)) return nullptr;
  }
  // A simulation has only the one thread.
  if (pinned && worker.simulation == nullptr) [[unlikely]] {
    self.wakes_by |= FiberState::kWakesByBell;
    worker.pinned_waiter_ = &self;
  }
  return &worker.leave_blocked_with_duties();
}

// The fiber's timers are among the worker's, so the thread wakes for all of those.
void Worker::sleep_for_pinned_fiber() {
  const BlockedThread blocked;
  while (!between_fibers.bell.wait_until(timers->earliest())) timers->fire_due();
  pinned_waiter_->wakes_by ^= FiberState::kWakesByBell;
}

}  // namespace tryst::internal
