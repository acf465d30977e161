// TRYST_TRACE=file.json. Each thread gathers its events in a small buffer of its own.
#pragma once

#include <atomic>
#include <cstdint>

#include "tryst/runtime/clock.h"
#include "tryst/runtime/platform.h"

namespace tryst::internal {

class FiberState;

namespace trace {

// Bit 0 is set while a trace is being written. The rest counts profiles, which use the same hooks.
extern std::atomic<unsigned> listeners;

// The test that every hook is behind. The rest of this header is for when it holds.
TRYST_INLINE bool is_on() {
  return __builtin_expect(listeners.load(std::memory_order_relaxed), 0) != 0;
}

struct Hooks {
  Hooks() { listeners += 2; }
  ~Hooks() { listeners -= 2; }
  Hooks(const Hooks&) = delete;
  Hooks& operator=(const Hooks&) = delete;
};

// A time on one thread's track or, in a profile, the length of a path.
struct Moment {
  Nanos time;
  int thread;
};

// Throws std::system_error if the file cannot be written.
void start_if_asked();
void flush_all() noexcept;

TRYST_COLD Moment now() noexcept;
TRYST_COLD void switched(FiberState& from, FiberState& to) noexcept;
TRYST_COLD void stole(int victim) noexcept;

// The two ends of a message's arrow. `message` is not 0, and is unique among those under way.
TRYST_COLD void sent(std::uint64_t message, Moment when) noexcept;
TRYST_COLD void received(std::uint64_t message) noexcept;

// Ends the arrow of FiberState::traced_message, if there is one.
TRYST_COLD void woken(FiberState& receiver) noexcept;

}  // namespace trace
}  // namespace tryst::internal
