// Reclaims daemons that nothing can wake. It runs by itself; call it to pick the moment.
//
//   { tryst::Channel<int> numbers = count_from(0); }  // Its daemon is now blocked for good.
//   const std::size_t reclaimed = tryst::gc::collect();
#pragma once

#include <cstddef>

namespace tryst {
namespace gc {

// Returns how many daemons it killed, once each has unwound or blocked in its clean-up. It is a
// safe point.
std::size_t collect();

}  // namespace gc

namespace internal {

// Called after each daemon is spawned. Not a safe point.
void collect_if_due() noexcept;

}  // namespace internal
}  // namespace tryst
