#include "tryst/sync/fiber.h"

#include <stdexcept>

#include "tryst/gc/own_record.h"
#include "tryst/sched/jobs/job.h"
#include "tryst/sync/errors.h"

namespace tryst {

bool internal::is_echo_of_shutdown() noexcept {
  if (!is_being_shut_down()) return false;
  try {
    throw;
  } catch (const Abandoned&) {
    return true;
  } catch (const Closed&) {
    return true;
  } catch (...) {
    return false;
  }
}

Fiber this_fiber::handle() {
  Fiber self;
  self.record_ = internal::record_of_caller();
  return self;
}

void Fiber::throw_joins_itself() { throw std::logic_error("tryst: a fiber cannot join itself"); }

void Fiber::kill() const {
  internal::Cancellation cancellation;
  record_->kill_unless_done(cancellation);
}

}  // namespace tryst
