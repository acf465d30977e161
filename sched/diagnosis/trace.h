// TRYST_TRACE=file.json. Each thread gathers its events in a small buffer of its own.
#pragma once

#include <atomic>
#include <cstdint>

#include "tryst/runtime/clock.h"
#include "tryst/runtime/platform.h"

namespace tryst::internal {

class FiberState;

namespace trace {

extern std::atomic<bool> enabled;

// The test that every hook is behind. The rest of this header is for when it holds.
TRYST_INLINE bool is_on() { return __builtin_expect(enabled.load(std::memory_order_relaxed), 0); }

// A time on one thread's track.
struct Moment {
  Nanos time;
  int thread;
};

// Throws std::system_error if the file cannot be written.
void start_if_asked();
void flush_all() noexcept;

TRYST_COLD Moment now() noexcept;
TRYST_COLD void switched(const FiberState& from, FiberState& to) noexcept;
TRYST_COLD void stole(int victim) noexcept;

// The two ends of a message's arrow. `message` is not 0, and is unique among those under way.
TRYST_COLD void sent(std::uint64_t message, Moment when) noexcept;
TRYST_COLD void received(std::uint64_t message) noexcept;

// Ends the arrow of FiberState::traced_message, if there is one.
TRYST_COLD void woken(FiberState& receiver) noexcept;

}  // namespace trace
}  // namespace tryst::internal
