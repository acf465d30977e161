// The engine of find_fair: fibers, its hands, that take the next step from one counter. Each is a
// family of its own, as a branch of a race is, so the jobs of one step never wait behind another's.
//
// The rule: it starts with a crowd of hands. While steps are left, its caller looks at them once a
// tick, and adds more by the gate's own rule, with a hand that computes counted as queued. It at
// most doubles them, and only once all have had a turn.
//
// The bound: that of admission.h. Behind k steps that never end, the next starts after a few times
// k slices.
#pragma once

#include <absl/functional/function_ref.h>

#include <cstdint>

namespace tryst::internal {

class FairSearch;

// Calls `step` for each number below `count`, until one of them wins or throws.
void search_fairly(std::uint64_t count, absl::FunctionRef<void(std::uint64_t, FairSearch*)> step);

// For a step that has an answer: cancels the others. Returns false if another came first.
bool win(FairSearch* search);

}  // namespace tryst::internal
