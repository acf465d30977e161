#include "tryst/sched/pin.h"

namespace tryst {

Pin::Pin() {
  fiber_.level->pins = outer_;
  fiber_.duties |= internal::FiberState::kIsPinned;
}

Pin::~Pin() {
  if (!was_pinned_) fiber_.duties ^= internal::FiberState::kIsPinned;
}

}  // namespace tryst
