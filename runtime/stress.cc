// Random delays at the steps of the lock-free protocols, for `./dev stress`.
#include "tryst/runtime/platform.h"

#ifdef TRYST_STRESS

#include <sched.h>

#include <cerrno>
#include <cstdint>
#include <ctime>

#include "tryst/runtime/clock.h"
#include "tryst/runtime/random.h"

namespace tryst::internal {
namespace {

// Some races need a thread to stall, and others need it to hurry. So each thread keeps to one rate
// of delays for a while, and then picks another.
constexpr std::uint64_t kPointsPerMood = 2048;
constexpr std::uint64_t kLongestSpin = 3 * kMicrosecond;

void delay(Random& random) {
  const std::uint64_t kind = random.below(256);
  if (kind == 0) {
    const timespec nap{0, 20 * kMicrosecond};
    nanosleep(&nap, nullptr);
  } else if (kind < 8) {
    sched_yield();
  } else {
    const Nanos end = monotonic_now() + static_cast<Nanos>(random.below(kLongestSpin));
    while (monotonic_now() < end) relax_cpu();
  }
}

}  // namespace

// Not inlined, as its caller may be on another thread by the next call.
[[gnu::noinline]] void stress_point() {
  thread_local Random random(static_cast<std::uint64_t>(monotonic_now()));
  thread_local std::uint64_t one_in = 8;
  if (random.below(kPointsPerMood) == 0) one_in = std::uint64_t{2} << random.below(8);
  if (random.below(one_in) != 0) return;
  const int saved_errno = errno;
  delay(random);
  errno = saved_errno;
}

}  // namespace tryst::internal

#endif
