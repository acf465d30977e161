#include "tryst/sync/algorithms/presorted.h"

#include <atomic>

#include "tryst/sync/loops.h"

namespace tryst::internal {

bool all_stretches(std::ptrdiff_t count,
                   absl::FunctionRef<bool(std::ptrdiff_t, std::ptrdiff_t)> test) {
  if (count <= 0) return true;
  if (!test(0, std::min(count, kSortStretch))) return false;
  std::atomic<bool> holds = true;
  parallel_for(1, (count - 1) / kSortStretch + 1, [&](std::ptrdiff_t stretch) {
    const std::ptrdiff_t from = stretch * kSortStretch;
    if (holds.load() && !test(from, std::min(count, from + kSortStretch))) holds.store(false);
  });
  return holds.load();
}

}  // namespace tryst::internal
