// What the runtimes' forms of the message-passing workloads must agree on. The Go peer repeats
// these values.
#pragma once

#include <chrono>

namespace bench {

inline constexpr int kMessages = 160'000;  // Divisible among the fibers of each workload.
inline constexpr int kFewMessages = 1600;
inline constexpr int kYielders = 16;  // Enough that a yield finds another fiber on its worker.
inline constexpr int kSkynetFanOut = 10;
inline constexpr int kBufferSlots = 128;
inline constexpr int kBufferPairs = 4;
inline constexpr int kRingLaps = 3;

// One pipeline stage's work on one item. It has no safe point.
inline void work_one_stage() {
  const auto end = std::chrono::steady_clock::now() + std::chrono::microseconds(50);
  while (std::chrono::steady_clock::now() < end) {
  }
}

}  // namespace bench
