#include "tryst/sync/sync.h"

namespace tryst::internal {

// From right to left, so that a worker, which takes the newest job, runs the leftmost first.
void Sync::start() noexcept {
  for (Contender* part = latest_; part != nullptr; part = part->earlier_) part->start();
}

void Sync::settle() noexcept {
  for (Contender* part = latest_; part != nullptr; part = part->earlier_) part->settle();
  for (Contender* part = latest_; part != nullptr; part = part->earlier_) part->wait();
  for (Contender* part = latest_; part != nullptr; part = part->earlier_) part->end();
}

}  // namespace tryst::internal
