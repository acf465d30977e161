#include "tryst/sched/this_fiber.h"

#include <stdexcept>

#include "tryst/sched/fiber/timers.h"
#include "tryst/sched/fiber/wait.h"
#include "tryst/sched/jobs/scope.h"

namespace tryst {
namespace internal {

void sleep_until(Nanos deadline) {
  TimerOffer timer(deadline);
  sync_offer(timer);
}

void sleep_for(Nanos delay) { sleep_until(later_by(scheduler_now(), delay)); }

}  // namespace internal

namespace this_fiber {

void exit() {
  internal::FiberState& self = internal::current_fiber();
  if (self.kind == internal::FiberState::Kind::kThread) {
    throw std::logic_error("tryst: this_fiber::exit() was called on a plain thread");
  }
  internal::Cancellation().kill(self);
  internal::throw_killed();
}

int worker() {
  return internal::current_view().scheduler != nullptr ? int{internal::current_view().index} : -1;
}

}  // namespace this_fiber
}  // namespace tryst
