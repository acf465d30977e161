#pragma once

#include <cstddef>
#include <cstring>

#include "tryst/runtime/platform.h"

namespace tryst::internal {

// The common sizes cost no call.
TRYST_INLINE void copy_bytes(void* to, const void* from, std::size_t size) {
  if (size == 8) {
    std::memcpy(to, from, 8);
  } else if (size == 4) {
    std::memcpy(to, from, 4);
  } else {
    std::memcpy(to, from, size);
  }
}

}  // namespace tryst::internal
