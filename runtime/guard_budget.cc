#include "tryst/runtime/guard_budget.h"

#include <sys/resource.h>

#include <algorithm>
#include <atomic>

#include "tryst/runtime/kernel_text.h"
#include "tryst/runtime/per_process.h"

namespace tryst::internal {
namespace {

constexpr std::size_t kGuardBytesPerPool = std::size_t{32} << 30;
constinit std::atomic<std::size_t> guard_bytes_left{4 * kGuardBytesPerPool};

bool overcommit_is_strict() {
  return read_kernel_file("/proc/sys/vm/overcommit_memory").starts_with('2');
}

// Under the first limit, guards would take the room of stacks. Under the others, a stack would be
// charged for only as its fiber starts, too late to tell the spawner.
bool mappings_are_rationed() {
  static constinit PerProcess<bool> strict;
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur != RLIM_INFINITY) return true;
  }
  return strict.get([] { return new bool(overcommit_is_strict()); });
}

}  // namespace

std::size_t GuardBudget::take(std::size_t wanted) {
  wanted = std::min(wanted, kGuardBytesPerPool / guard_size_ - taken_);
  if (wanted == 0 || mappings_are_rationed()) return 0;
  std::size_t left = guard_bytes_left.load();
  do {
    wanted = std::min(wanted, left / guard_size_);
  } while (!guard_bytes_left.compare_exchange_weak(left, left - wanted * guard_size_));
  taken_ += wanted;
  return wanted;
}

void GuardBudget::give_back(std::size_t guards) {
  taken_ -= guards;
  guard_bytes_left += guards * guard_size_;
}

}  // namespace tryst::internal
