#include "tryst/sync/any_event.h"

#include <stdexcept>

namespace tryst::internal {

void throw_synced_twice() {
  throw std::logic_error("tryst: an event that owns a move-only value can be synced only once");
}

}  // namespace tryst::internal
