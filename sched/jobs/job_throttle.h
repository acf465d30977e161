#pragma once

#include <cstdint>

#include "tryst/runtime/clock.h"

namespace tryst::internal {

// When a worker may give another lazy job a fiber. Every job must start in the end, since a fiber
// may be waiting for it. But a search has any number on offer, and starting them too readily would
// turn it breadth first, with a stack for every open branch.
class JobThrottle {
 public:
  // A fiber has joined the queue for a lock, or for something as scarce. More jobs would join too.
  void note_congestion() {
    if (congested_since_ == 0) congested_since_ = monotonic_now();
  }

  // A job has ended and made room for another, or there is none to hold back.
  void end_congestion() { congested_since_ = 0; }

  bool congested() const { return congested_since_ != 0; }

  // Ends the congestion if it has lasted too long. The lock's holder may be waiting for a job, and
  // that is the more likely when nothing else runs.
  bool times_out(bool others_run) {
    if (monotonic_now() - congested_since_ < (others_run ? kLongHold : kShortHold)) return false;
    congested_since_ = 0;
    return true;
  }

  // A time slice has ended while released jobs wait. Returns whether one of them gets the next.
  bool earns_a_slice(std::uint64_t switches) {
    const bool talking = switches - switches_ > kTalkative;
    switches_ = switches;
    if (congested() && !times_out(true)) return false;
    // Fibers that only compute will end by themselves, so the jobs can wait longer and longer.
    if (!talking && ++slices_waited_ <= slices_given_ * slices_given_) return false;
    slices_waited_ = 0;
    slices_given_ += !talking;
    return true;
  }

  // The worker has run out of jobs.
  void reset() { slices_given_ = 0; }

 private:
  static constexpr Nanos kLongHold = 20 * kMillisecond;
  static constexpr Nanos kShortHold = 100 * kMicrosecond;
  static constexpr std::uint64_t kTalkative = 1000;  // Switches in one slice.

  Nanos congested_since_ = 0;
  std::uint64_t switches_ = 0;
  std::uint64_t slices_waited_ = 0;
  std::uint64_t slices_given_ = 0;
};

}  // namespace tryst::internal
