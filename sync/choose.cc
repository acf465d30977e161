#include "tryst/sync/choose.h"

#include "tryst/runtime/clock.h"

namespace tryst::internal {

[[gnu::noinline]] Random& plain_thread_random() {
  thread_local Random random(static_cast<std::uint64_t>(monotonic_now()));
  return random;
}

}  // namespace tryst::internal
