#pragma once

#include <atomic>
#include <cstdint>

#include "tryst/runtime/clock.h"

namespace tryst::internal {

// Lets one thread sleep until another rings. A ring that comes first is kept for the next wait.
class Doorbell {
 public:
  // Returns false if `deadline` came first. Acquires what ring() released.
  bool wait_until(Nanos deadline = kForever);

  // The same, but on time. The kernel would add its slack, 50 µs by default, and the time that it
  // takes to wake a CPU.
  bool wait_until_exactly(Nanos deadline);

  // The waiter may destroy the bell as soon as it has been rung.
  void ring();

 private:
  enum : std::uint32_t { kSilent, kSleeping, kRung };

  std::atomic<std::uint32_t> state_{kSilent};
};

}  // namespace tryst::internal
