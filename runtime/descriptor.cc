#include "tryst/runtime/descriptor.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <mutex>
#include <utility>

#include "tryst/runtime/platform.h"

namespace tryst::internal {
namespace {

constexpr int kStandardStreams = 3;

// Calls that overlap share the placeholders.
struct Placeholders {
  std::mutex mutex;
  int users = 0;
  bool at[kStandardStreams] = {};
} placeholders;

void close_keeping_errno(int fd) {
  const int saved = errno;
  close(fd);
  errno = saved;
}

}  // namespace

int above_standard_streams(int fd) {
  if (fd < 0 || fd >= kStandardStreams) return fd;
  const int moved = fcntl(fd, F_DUPFD_CLOEXEC, kStandardStreams);
  if (moved < 0 && errno == EINVAL) errno = EMFILE;  // The limit allows no such number.
  // ThreadSanitizer follows dup3() but not fcntl(), and would miss the order that the file gives.
  if (TRYST_TSAN && moved >= 0) dup3(fd, moved, O_CLOEXEC);
  close_keeping_errno(fd);
  return moved;
}

Descriptor::~Descriptor() {
  if (fd_ >= 0) close_keeping_errno(fd_);
}

StandardNumbersHeld::StandardNumbersHeld() {
  const std::lock_guard locked(placeholders.mutex);
  ++placeholders.users;
  for (int number = 0; number < kStandardStreams; ++number) {
    if (fcntl(number, F_GETFD) >= 0) continue;
    const int fd = open("/", O_PATH | O_CLOEXEC);
    if (fd >= kStandardStreams) {
      close(fd);
    } else if (fd >= 0) {
      placeholders.at[fd] = true;
    }
  }
}

StandardNumbersHeld::~StandardNumbersHeld() {
  const std::lock_guard locked(placeholders.mutex);
  if (--placeholders.users > 0) return;
  for (int number = 0; number < kStandardStreams; ++number) {
    if (!std::exchange(placeholders.at[number], false)) continue;
    // The program may have put a file of its own there, with dup2().
    const int flags = fcntl(number, F_GETFL);
    if (flags >= 0 && (flags & O_PATH) != 0) close_keeping_errno(number);
  }
}

}  // namespace tryst::internal
