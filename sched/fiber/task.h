#pragma once

#include <cstdint>

#include "tryst/runtime/list.h"

namespace tryst::internal {

// Where on a worker a task waits: the first two are in its RunQueue, the last is its JobQueue.
enum class Lane : std::uint8_t { kFresh, kTurns, kJobs };

// What a run queue holds: a FiberState, or a Job that gets a fiber if it is run from there.
struct Task : ListNode {
  explicit Task(bool job) : is_job(job) {}

  const bool is_job;
  Lane lane = Lane::kFresh;
  std::uint64_t rank = 0;  // Its place in a simulation's order, or its path in a profile.
};

}  // namespace tryst::internal
