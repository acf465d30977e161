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

}  // namespace

[[gnu::noinline]] Context* Worker::leave_to_wait_slowly(FiberState& self) {
  if ((self.duties & FiberState::kKeepsThread) != 0) {
    return block_thread(static_cast<ThreadState&>(self));
  }
  // A cancel that came before the word was opened could not commit it.
  if (self.cancels.load() != 0) [[unlikely]] {
    const CancelLevel* level = self.wait_level;
    if (level != nullptr && level->cancels.load() != 0 && self.word.commit(nullptr)) return nullptr;
  }
  return &current_worker().leave_blocked_with_duties();
}

}  // namespace tryst::internal
