// Time as an event. None fires early.
//
//   const auto deadline = tryst::at(tryst::now() + 10s);
//   tryst::select(job.join_event(), tryst::timeout(1s), deadline);
#pragma once

#include <chrono>
#include <type_traits>

#include "tryst/runtime/clock.h"
#include "tryst/sched/fiber/timers.h"
#include "tryst/sync/base_event.h"

namespace tryst {
namespace internal {

struct DeadlineOffer final : TimerOffer {
  using TimerOffer::TimerOffer;
  void result() {}
};

// Reads the clock only if the sync has to wait.
class DelayOffer final : public TimerOffer {
 public:
  explicit DelayOffer(Nanos delay) : delay_(delay) {}

  bool try_now() override { return delay_ == 0; }
  bool enroll() override;
  void result() {}

 private:
  const Nanos delay_;
};

}  // namespace internal

// The steady clock or, inside simulate(), the virtual one.
std::chrono::steady_clock::time_point now();

// Counts from each sync, once its guards have run.
template <class Rep, class Period>
auto timeout(std::chrono::duration<Rep, Period> delay) {
  return base_event<internal::DelayOffer>(internal::to_nanos(delay));
}

// A time on another clock is converted now, and does not follow later changes to that clock.
template <class Clock, class Duration>
auto at(std::chrono::time_point<Clock, Duration> time) {
  using internal::to_nanos;
  internal::Nanos deadline = to_nanos(time.time_since_epoch());
  if constexpr (!std::is_same_v<Clock, std::chrono::steady_clock>) {
    // Comparing as floating point first keeps the extreme time points from overflowing.
    using Seconds = std::chrono::duration<double>;
    const auto clock_now = Clock::now();
    const Seconds rough = Seconds(time.time_since_epoch()) - Seconds(clock_now.time_since_epoch());
    const bool near = rough.count() > -1e6 && rough.count() < 1e6;
    deadline = internal::later_by(internal::scheduler_now(),
                                  near ? to_nanos(time - clock_now) : to_nanos(rough));
  }
  return base_event<internal::DeadlineOffer>(deadline);
}

}  // namespace tryst
