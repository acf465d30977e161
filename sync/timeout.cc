#include "tryst/sync/timeout.h"

namespace tryst {

bool internal::DelayOffer::enroll() {
  if (delay_ == 0) return claim();
  set_deadline(later_by(scheduler_now(), delay_));
  start();
  return false;
}

std::chrono::steady_clock::time_point now() {
  return std::chrono::steady_clock::time_point(std::chrono::nanoseconds(internal::scheduler_now()));
}

}  // namespace tryst
