#pragma once

#include <cstddef>
#include <vector>

#include "tryst/gc/daemon_record.h"

namespace tryst::internal {

struct Census {
  std::vector<Ref<DaemonRecord>> unreachable;  // Blocked, and nothing alive can ever wake them.
  std::size_t survivors = 0;
  std::size_t bytes_in_survivors = 0;  // What the next census will probably scan again.
  // Counts taken along the way. Releasing them may run destructors, so hold no lock by then.
  std::vector<Ref<Counted>> held;
};

// Runs beside all other fibers, and never switches. One thread at a time.
void take_census(Census& census);

}  // namespace tryst::internal
