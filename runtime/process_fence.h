// An asymmetric fence: a rare, slow side pays so that a frequent side needs only compiler_fence().
#pragma once

namespace tryst::internal {

// False where the kernel refuses membarrier(2), and under ThreadSanitizer, which cannot see it.
// The frequent side must then take a real lock.
bool process_fence_available();

// Acts as a full fence on every thread of the process, at some instant during the call.
void process_fence();

}  // namespace tryst::internal
