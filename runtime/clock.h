// Monotonic time in nanoseconds, with arithmetic that saturates instead of overflowing.
#pragma once

#include <chrono>
#include <cstdint>
#include <limits>

namespace tryst::internal {

using Nanos = std::int64_t;

inline constexpr Nanos kMicrosecond = 1000;
inline constexpr Nanos kMillisecond = 1000 * kMicrosecond;
inline constexpr Nanos kSecond = 1000 * kMillisecond;
inline constexpr Nanos kForever = std::numeric_limits<Nanos>::max();

inline Nanos monotonic_now() {
  return std::chrono::nanoseconds(std::chrono::steady_clock::now().time_since_epoch()).count();
}

// A time that is at most kRecent old, at about a third of the cost.
inline constexpr Nanos kRecent = 10 * kMicrosecond;
Nanos recent_now();

// Rounds up, so that no timer fires early. Negative durations, and NaN, give zero.
template <class Rep, class Period>
Nanos to_nanos(std::chrono::duration<Rep, Period> duration) {
  const double estimate = std::chrono::duration<double, std::nano>(duration).count();
  if (!(estimate > 0)) return 0;
  if (estimate >= 9e18) return kForever;
  return std::chrono::ceil<std::chrono::nanoseconds>(duration).count();
}

inline Nanos later_by(Nanos time, Nanos delay) {
  return delay > kForever - time ? kForever : time + delay;
}

}  // namespace tryst::internal
