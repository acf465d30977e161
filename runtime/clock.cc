#include "tryst/runtime/clock.h"

namespace tryst::internal {

// Never inlined, so that no caller keeps the thread_local's address across a switch.
[[gnu::noinline]] Nanos recent_now() {
#if defined(__x86_64__)
  // The time-stamp counter is not calibrated, but none is slower than 500 MHz.
  constexpr std::uint64_t kTicksToKeep = kRecent / 2;
  constinit thread_local struct {
    std::uint64_t ticks;
    Nanos time;
  } last{};
  const std::uint64_t ticks = __builtin_ia32_rdtsc();
  if (ticks - last.ticks > kTicksToKeep) last = {ticks, monotonic_now()};
  return last.time;
#else
  return monotonic_now();
#endif
}

}  // namespace tryst::internal
