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

struct LatchOffer final : SignalOffer {
  explicit LatchOffer(Signal* open) : SignalOffer(*open, "a Latch") {}
  void result() {}
};

}  // namespace internal

// It may be destroyed as soon as the last wait has returned.
class Latch {
 public:
  // Throws std::invalid_argument if `count` is negative.
  explicit Latch(std::ptrdiff_t count) : count_(count) {
    if (count < 0) throw std::invalid_argument("tryst: a Latch's count cannot be negative");
    if (count == 0) open_.set();
  }

  // Throws std::invalid_argument, and changes nothing, if `steps` is negative or more than is left.
  void count_down(std::ptrdiff_t steps = 1) {
    std::ptrdiff_t left = count_.load();
    do {
      if (steps < 0 || steps > left) {
        throw std::invalid_argument("tryst: count_down() must move a Latch toward zero, not past");
      }
    } while (!count_.compare_exchange_weak(left, left - steps));
    if (steps > 0 && steps == left) open_.set();
  }

  auto wait_event() const { return base_event<internal::LatchOffer>(&open_); }
  void wait() const { sync(wait_event()); }
  [[nodiscard]] bool try_wait() const { return open_.is_set(); }

  // The count stays down even if the wait is killed.
  void arrive_and_wait(std::ptrdiff_t steps = 1) {
    count_down(steps);
    wait();
  }

 private:
  std::atomic<std::ptrdiff_t> count_;
  mutable internal::Signal open_;
};

}  // namespace tryst
