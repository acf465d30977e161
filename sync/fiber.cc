#include "tryst/sync/fiber.h"

#include <stdexcept>

namespace tryst {

void Fiber::join() const {
  internal::FiberRecord& record = *record_;
  if (&record == internal::current_view().fiber) [[unlikely]] {
    throw std::logic_error("tryst: a fiber cannot join itself");
  }
  internal::JoinOffer offer(record);
  internal::sync_offer(offer);
  offer.result();
}

void Fiber::kill() const {
  internal::FiberRecord& record = *record_;
  if (record.kill_unless_done()) internal::wake(record);
}

}  // namespace tryst
