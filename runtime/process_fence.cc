#include "tryst/runtime/process_fence.h"

#include <linux/membarrier.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "tryst/runtime/per_process.h"
#include "tryst/runtime/platform.h"

namespace tryst::internal {
namespace {

bool membarrier(int command) { return syscall(SYS_membarrier, command, 0, 0) == 0; }

}  // namespace

bool process_fence_available() {
  static constinit PerProcess<bool> available;
  return available.get([] {
    return new bool(!TRYST_TSAN && membarrier(MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED));
  });
}

void process_fence() {
  if (!membarrier(MEMBARRIER_CMD_PRIVATE_EXPEDITED)) {
    fatal("membarrier(2) worked at start-up and is now refused; was a seccomp filter added?");
  }
}

}  // namespace tryst::internal
