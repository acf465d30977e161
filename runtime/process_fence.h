// An asymmetric fence: a rare, slow side pays so that a frequent side needs only compiler_fence().
//
// Each fence interrupts every core. The rule: one that only buys speed needs leave. The bound: 120
// of those a second in the whole process, after a burst of 16.
#pragma once

#include <cstdint>

namespace tryst::internal {

// False where the kernel refuses membarrier(2), and under ThreadSanitizer, which cannot see it.
// The frequent side must then take a real lock.
bool process_fence_available();

// Acts as a full fence on every thread of the process, at some instant during the call.
void process_fence();

// Leave for one fence that the caller could do without.
bool may_spend_process_fence();

// How many there have been.
std::uint64_t process_fences();

}  // namespace tryst::internal
