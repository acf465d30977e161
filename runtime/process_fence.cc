#include "tryst/runtime/process_fence.h"

#include <linux/membarrier.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>

#include "tryst/runtime/clock.h"
#include "tryst/runtime/per_process.h"
#include "tryst/runtime/platform.h"

namespace tryst::internal {
namespace {

constexpr Nanos kTimePerFence = kSecond / 120;
constexpr Nanos kLargestCredit = 16 * kTimePerFence;

std::atomic<Nanos> fences_paid_until{0};
std::atomic<std::uint64_t> fence_count{0};

bool membarrier(int command) { return syscall(SYS_membarrier, command, 0, 0) == 0; }

}  // namespace

bool process_fence_available() {
  static constinit PerProcess<bool> available;
  return available.get([] {
    return new bool(!TRYST_TSAN && membarrier(MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED));
  });
}

bool may_spend_process_fence() {
  const Nanos now = monotonic_now();
  Nanos paid = fences_paid_until.load(std::memory_order_relaxed);
  return paid <= now &&
         fences_paid_until.compare_exchange_strong(
             paid, std::max(paid, now - kLargestCredit) + kTimePerFence, std::memory_order_relaxed);
}

std::uint64_t process_fences() { return fence_count.load(std::memory_order_relaxed); }

void process_fence() {
  fence_count.fetch_add(1, std::memory_order_relaxed);
  if (!membarrier(MEMBARRIER_CMD_PRIVATE_EXPEDITED)) {
    fatal("membarrier(2) worked at start-up and is now refused; was a seccomp filter added?");
  }
}

}  // namespace tryst::internal
