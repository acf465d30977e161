#include "tryst/sync/ivar.h"

#include "tryst/runtime/spin_lock.h"

namespace tryst::internal {

// The other writer's constructor may yet throw, and whoever is told "full" must find it so.
bool IVarCore::claim_contended() {
  for (Backoff backoff; !full.is_set(); backoff.pause()) {
    if (!claimed_.exchange(true)) return true;
  }
  return false;
}

}  // namespace tryst::internal
