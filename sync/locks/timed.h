// What the timed forms of the locks share.
#pragma once

#include <utility>

#include "tryst/sync/choose.h"
#include "tryst/sync/timeout.h"

namespace tryst::internal {

// Whether `event`, which gives nothing, committed. It wins a tie with `limit`.
template <class E, class Limit>
bool commits_before(E&& event, Limit&& limit) {
  return sync(prefer(std::forward<E>(event).then([] { return true; }),
                     std::forward<Limit>(limit).then([] { return false; })));
}

// The same for an event that gives a lock guard. The lock stays held.
template <class E, class Limit>
bool locks_before(E&& event, Limit&& limit) {
  return commits_before(std::forward<E>(event).then([](auto guard) { guard.release(); }),
                        std::forward<Limit>(limit));
}

}  // namespace tryst::internal
