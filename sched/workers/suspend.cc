// Giving up the thread for a wait: a fiber switches to another, and a plain thread sleeps.
#include "tryst/sched/diagnosis/trace.h"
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

TRYST_COLD Context* leave_unless_cancelled(FiberState& self) {
  const CancelLevel* level = self.wait_level;
  if (level != nullptr && level->cancels.load() != 0 && self.word.commit(nullptr)) return nullptr;
  return &current_worker().leave_blocked();
}

}  // namespace

Context* leave_to_wait(FiberState& self) {
  stress_point();
  if (self.kind == FiberState::Kind::kThread) [[unlikely]] {
    return block_thread(static_cast<ThreadState&>(self));
  }
  // A cancel that came before the word was opened could not commit it.
  if (self.cancels.load() != 0) return leave_unless_cancelled(self);
  return &current_worker().leave_blocked();
}

}  // namespace tryst::internal
