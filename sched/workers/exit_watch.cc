#include "tryst/sched/workers/exit_watch.h"

#include <atomic>
#include <new>

#include "tryst/sched/pin.h"

namespace tryst::internal {
namespace {

std::atomic<const FiberState*> exiting_fiber{nullptr};

// exit() destroys the calling thread's thread_local objects before any static one. When a worker's
// thread merely ends, it has no fiber.
struct ExitWatch {
  ~ExitWatch() {
    FiberState* fiber = current_view().fiber;
    if (fiber == nullptr || exiting_fiber.exchange(fiber) != nullptr) return;
    alignas(Pin) static char never_destroyed[sizeof(Pin)];
    new (never_destroyed) Pin;
  }
};

}  // namespace

void watch_for_exit() { thread_local const ExitWatch watch; }

bool is_exiting_process() {
  const FiberState* fiber = current_view().fiber;
  return fiber != nullptr && fiber == exiting_fiber.load();
}

}  // namespace tryst::internal
