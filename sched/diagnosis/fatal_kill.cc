#include "tryst/sched/diagnosis/fatal_kill.h"

#include <absl/strings/str_format.h>

#include <atomic>
#include <cstdio>
#include <cstdlib>
#include <exception>

#include "tryst/sched/cancel.h"

namespace tryst::internal {
namespace {

std::atomic<std::terminate_handler> earlier_terminate{nullptr};

// g++ may terminate without catching the exception, and its type is then not to be had.
bool is_dying_of_killed(const FiberState& fiber) {
  if (is_killed(std::current_exception())) return true;
  return std::uncaught_exceptions() > 0 && !std::current_exception() && fiber.threw_killed &&
         fiber.cancels.load() != 0;
}

[[noreturn]] void explain_and_terminate() {
  const FiberState* fiber = current_view().fiber;
  if (fiber != nullptr && is_dying_of_killed(*fiber)) {
    absl::FPrintF(stderr,
                  "tryst: fiber %d \"%.100s\" was killed or cancelled at a safe point inside a "
                  "noexcept function or a destructor, which tryst::Killed cannot leave; make a "
                  "tryst::Shield or tryst::Pin in that function first\n",
                  fiber->id, fiber->name);
  }
  if (const std::terminate_handler earlier = earlier_terminate.load()) earlier();
  std::abort();
}

}  // namespace

void explain_if_killed_is_fatal() {
  current_fiber().threw_killed = true;
  [[maybe_unused]] static const bool installed = [] {
    earlier_terminate.store(std::set_terminate(explain_and_terminate));
    return true;
  }();
}

}  // namespace tryst::internal
