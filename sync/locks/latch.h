// A counter that opens for good when it reaches zero.
//
//   tryst::Latch loaded(3);
//   for (Part& part : parts) tryst::spawn([&] {
//     part.load();
//     loaded.count_down();
//   });
//   loaded.wait();
#pragma once

#include <atomic>
#include <cstddef>
#include <stdexcept>

#include "tryst/sched/fiber/signal.h"
#include "tryst/sync/base_event.h"

namespace tryst {
namespace internal {

struct LatchState {
  explicit LatchState(std::ptrdiff_t steps) : count(steps) { note_write(&arrivals_ahead); }

  std::atomic<std::ptrdiff_t> count;
  std::atomic<std::ptrdiff_t> arrivals_ahead{0};  // Calls of count_down(), less waits. A hint.
  Signal open;
};

class LatchOffer final : public SignalOffer {
 public:
  explicit LatchOffer(LatchState* latch) : SignalOffer(latch->open, "a Latch"), latch_(*latch) {}

  // Waiters that have counted down are parties, and need more. Others only watch.
  bool enroll() override {
    std::ptrdiff_t ahead = latch_.arrivals_ahead.load(std::memory_order_relaxed);
    while (ahead > 0 && !latch_.arrivals_ahead.compare_exchange_weak(ahead, ahead - 1)) {
    }
    const bool committed = SignalOffer::enroll();
    if (ahead > 0 && wait_kind() == WaitKind::kQueued) set_wait_kind(WaitKind::kParties);
    return committed;
  }

  void result() { note_read(&latch_.arrivals_ahead); }

 private:
  LatchState& latch_;
};

}  // namespace internal

// It may be destroyed as soon as the last wait has returned.
class Latch {
 public:
  // Throws std::invalid_argument if `count` is negative.
  explicit Latch(std::ptrdiff_t count) : state_(count) {
    if (count < 0) throw std::invalid_argument("tryst: a Latch's count cannot be negative");
    if (count == 0) state_.open.set();
  }

  // Throws std::invalid_argument, and changes nothing, if `steps` is negative or more than is left.
  void count_down(std::ptrdiff_t steps = 1) {
    // First, since the latch may be gone once the count is down.
    internal::note_part(&state_.arrivals_ahead);
    state_.arrivals_ahead.fetch_add(1, std::memory_order_relaxed);
    std::ptrdiff_t left = state_.count.load();
    do {
      if (steps < 0 || steps > left) {
        throw std::invalid_argument("tryst: count_down() must move a Latch toward zero, not past");
      }
    } while (!state_.count.compare_exchange_weak(left, left - steps));
    if (steps > 0 && steps == left) state_.open.set();
  }

  auto wait_event() const { return base_event<internal::LatchOffer>(&state_); }
  void wait() const { sync(wait_event()); }
  [[nodiscard]] bool try_wait() const { return state_.open.is_set(); }

  // The count stays down even if the wait is killed.
  void arrive_and_wait(std::ptrdiff_t steps = 1) {
    count_down(steps);
    wait();
  }

 private:
  mutable internal::LatchState state_;
};

}  // namespace tryst
