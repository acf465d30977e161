// How a loop is run, from what its steps cost the last few times.
//
// The rule: a loop that would end before anybody could help is kept from thieves. A longer one is
// cut into equal parts for the workers that are listening, the same part for the same worker each
// time. Stealing only evens out, or serves when nobody listens or the cost is unknown.
//
// The bound: about one loop in sixteen is timed, and every one while the times disagree. A loop
// that was wrongly taken for brief is open to thieves after at most two of the monitor's ticks.
#pragma once

#include <atomic>
#include <cstdint>

#include "tryst/runtime/clock.h"

namespace tryst::internal {

struct LoopPlan {
  enum class Manner : std::uint8_t {
    kOpen,   // It splits for any idle worker.
    kQuiet,  // It splits only for a thief that asks.
    kBrief,  // No thief asks.
  };

  std::uint16_t stops_at;  // Attention bits.
  std::uint16_t parts;
  std::uint8_t head_start;  // What the poster does more than its share, in 256ths of a part.
  Manner manner;
  bool is_timed;
  bool is_cheap;  // Its steps are known to be cheap enough to take in runs.
};

// One site's memory. Any thread; a lost update costs only time.
class LoopPace {
 public:
  // The most that a step may cost, for a run of them to be taken without a look up.
  static constexpr Nanos kCheapStep = 64;

  // For a whole loop, and for a part that a split has made. The caller is a fiber.
  LoopPlan plan_whole(std::uint64_t steps) const;
  LoopPlan plan_part(std::uint64_t steps) const;

  // For a posted part that nobody took.
  static LoopPlan plan_leftover(LoopPlan posted);

  bool is_in_doubt() const { return (word_.load(std::memory_order_relaxed) & kSure) == 0; }
  void doubt();
  void record(std::uint64_t steps, Nanos time);

 private:
  static constexpr std::uint64_t kSure = 1;

  // Twice the picoseconds of a step, which are 0 if unknown, and kSure.
  std::atomic<std::uint64_t> word_{0};
};

}  // namespace tryst::internal
