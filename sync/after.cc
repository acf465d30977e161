// A future with inputs follows one of them at a time, in that one's list. Whoever makes it ready
// moves the future on to the next that is not, and after the last queues it. Even a failure is
// passed on by a job, so nothing recurses down a chain.
//
// The future's `done` is locked while it moves, and then the lock of an input or a queue.
#include "tryst/sync/after.h"

#include "tryst/runtime/spin_lock.h"
#include "tryst/sched/diagnosis/profiler.h"

namespace tryst::internal {

void Prerequisite::move_on(List<Task>& released) noexcept {
  while (Task* task = released.pop_front()) {
    stress_point();
    static_cast<FutureCore*>(task)->follow_next_input();
  }
}

bool FutureCore::drop_if_all_succeeded(std::span<Hold> inputs) {
  if (is_profiled()) return false;  // The future depends on them, and its maker does not.
  for (const Hold& input : inputs) {
    if (!input->readiness().is_set() || input->failure()) return false;
  }
  const CleanUpShield shield;
  for (Hold& input : inputs) input.reset();
  return true;
}

void FutureCore::submit_after_inputs() noexcept {
  bind_to_caller();
  inputs_left_.store(static_cast<std::uint32_t>(inputs().size()), std::memory_order_relaxed);
  follow_next_input();
}

// From the last, which tends to be ready last, so that most futures move only once.
void FutureCore::follow_next_input() noexcept {
  const std::span<Hold> all = inputs();
  done.unless_set([&] {
    for (std::uint32_t left = inputs_left_.load(std::memory_order_relaxed); left > 0; --left) {
      Prerequisite& input = *all[left - 1];
      Signal& ready = input.readiness();
      if (ready.is_set()) continue;
      bool follows = false;
      ready.unless_set([&] {
        waits_alone_ = input.followers_.empty() && input.is_variable();
        input.followers_.push_back(*this);
        follows = true;
      });
      if (follows) return inputs_left_.store(left, std::memory_order_relaxed);
    }
    submit_as_bound();
    inputs_left_.store(0, std::memory_order_relaxed);
  });
}

// It takes the lock even if it follows nothing, since whoever queued it may not yet have let go.
bool FutureCore::stop_following() noexcept {
  const std::span<Hold> all = inputs();
  if (all.empty()) return false;
  for (Backoff backoff;; backoff.pause()) {
    std::uint32_t left = 0;
    bool stopped = false;
    done.unless_set([&] {
      left = inputs_left_.load(std::memory_order_relaxed);
      if (left == 0) return;
      all[left - 1]->readiness().unless_set([&] {
        unlink();
        inputs_left_.store(0, std::memory_order_relaxed);
        stopped = true;
      });
    });
    // Else it is being moved on, by a thread that runs no code of the user's meanwhile.
    if (left == 0 || stopped) return stopped;
  }
}

bool FutureCore::take_leave_of_inputs() noexcept {
  for (const Hold& input : inputs()) {
    note_read(&input->readiness());
    if ((error = input->failure())) return false;
  }
  drop_inputs();
  return true;
}

void FutureCore::drop_inputs() noexcept {
  const std::span<Hold> all = inputs();
  if (all.empty()) return;
  const CleanUpShield shield;
  for (Hold& input : all) input.reset();
}

}  // namespace tryst::internal
