#pragma once

#include "tryst/gc/fiber_record.h"

namespace tryst::internal {

// For this_fiber::handle(), whose errors it throws.
FiberRef record_of_caller();

}  // namespace tryst::internal
