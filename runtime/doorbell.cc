#include "tryst/runtime/doorbell.h"

#include <linux/futex.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <ctime>

#include "tryst/runtime/platform.h"

namespace tryst::internal {
namespace {

// About what an idle CPU of a virtual machine takes. A faster one spins for the rest.
constexpr Nanos kTimeToWake = 20 * kMicrosecond;

// ThreadSanitizer defers a signal's handler until the thread's next atomic operation. For one that
// comes just before the system call, that is after the sleep.
Nanos end_of_one_sleep(Nanos deadline) {
  return TRYST_TSAN ? std::min(deadline, monotonic_now() + kSecond) : deadline;
}

// Only for the length of a sleep, as any thread that a fiber starts would inherit the change.
class NoTimerSlack {
 public:
  NoTimerSlack() { change_to(1); }
  ~NoTimerSlack() { change_to(before_); }
  NoTimerSlack(const NoTimerSlack&) = delete;
  NoTimerSlack& operator=(const NoTimerSlack&) = delete;

 private:
  void change_to(long slack) const {
    if (before_ > 1) prctl(PR_SET_TIMERSLACK, slack, 0L, 0L, 0L);
  }

  // prctl() would cut it to an int.
  const long before_ = syscall(SYS_prctl, PR_GET_TIMERSLACK, 0L, 0L, 0L, 0L);
};

}  // namespace

bool Doorbell::wait_until(Nanos deadline) {
  std::uint32_t expected = kSilent;
  if (state_.compare_exchange_strong(expected, kSleeping, std::memory_order_relaxed)) {
    while (state_.load(std::memory_order_relaxed) == kSleeping) {
      const Nanos until = end_of_one_sleep(deadline);
      const timespec limit{until / kSecond, until % kSecond};
      // Only the bitset form of the call takes an absolute time.
      const long result =
          syscall(SYS_futex, &state_, FUTEX_WAIT_BITSET_PRIVATE, kSleeping,
                  until == kForever ? nullptr : &limit, nullptr, FUTEX_BITSET_MATCH_ANY);
      if (result != 0 && errno == ETIMEDOUT && until == deadline) break;
    }
  }
  return state_.exchange(kSilent, std::memory_order_acquire) == kRung;
}

bool Doorbell::wait_until_exactly(Nanos deadline) {
  if (deadline == kForever) return wait_until(kForever);
  if (const Nanos alarm = deadline - kTimeToWake; monotonic_now() < alarm) {
    const NoTimerSlack exact;
    if (wait_until(alarm)) return true;
  }
  while (state_.load(std::memory_order_relaxed) != kRung && monotonic_now() < deadline) relax_cpu();
  return state_.exchange(kSilent, std::memory_order_acquire) == kRung;
}

void Doorbell::ring() {
  // If the bell is gone by the time of the call, the worst effect is a spurious wake-up.
  if (state_.exchange(kRung, std::memory_order_release) == kSleeping) {
    syscall(SYS_futex, &state_, FUTEX_WAKE_PRIVATE, 1, nullptr, nullptr, 0);
  }
}

}  // namespace tryst::internal
