#include "tryst/sync/fiber.h"

#include <stdexcept>

namespace tryst {

void Fiber::throw_joins_itself() { throw std::logic_error("tryst: a fiber cannot join itself"); }

void Fiber::kill() const {
  internal::FiberRecord& record = *record_;
  if (record.kill_unless_done()) internal::wake(record);
}

}  // namespace tryst
