#include "tryst/gc/counted.h"

#include <stdexcept>

namespace tryst::internal {

void throw_empty_handle() {
  throw std::logic_error("tryst: this handle is empty: it was moved from, or never given a value");
}

}  // namespace tryst::internal
