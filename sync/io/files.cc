#include "tryst/sync/io/files.h"

#include <poll.h>

#include <cerrno>
#include <string>

#include "tryst/runtime/c_locale.h"
#include "tryst/runtime/file_calls.h"
#include "tryst/sync/io/watch_table.h"

namespace tryst {
namespace internal {

FileOffer::Progress ReadinessOffer::advance() {
  constexpr short kPollEvent[] = {POLLIN, POLLOUT, POLLPRI};
  const int events = poll_now(fd(), kPollEvent[wanted_]);
  if ((events & POLLNVAL) != 0) return fail(EBADF);
  seen_ = events != 0;
  return seen_ ? Progress::kSome : Progress::kNone;
}

}  // namespace internal

void close_fd(int fd) {
  if (const int error = internal::watch_for(fd).close()) {
    internal::throw_errno(error, "tryst: close_fd(" + std::to_string(fd) + ")");
  }
}

}  // namespace tryst
