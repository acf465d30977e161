#include "tryst/runtime/file_calls.h"

#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <climits>
#include <csignal>
#include <string>
#include <utility>

#include "tryst/runtime/descriptor.h"

namespace tryst::internal {
namespace {

template <class Call>
std::ptrdiff_t count_or_error(Call call) {
  for (;;) {
    const std::ptrdiff_t count = call();
    if (count >= 0) return count;
    if (errno != EINTR) return -errno;
  }
}

// A file that is open only the other way is never ready, but the call on it fails at once.
bool would_wait(int fd, short event, int wrong_mode) {
  return poll_now(fd, event) == 0 && (fcntl(fd, F_GETFL) & O_ACCMODE) != wrong_mode;
}

// With RWF_NOWAIT in `flags`, these fail instead of waiting, if the kind of file supports that.
std::ptrdiff_t read_with(int flags, int fd, std::span<char> room) {
  const iovec part{room.data(), room.size()};
  return count_or_error([&] {
    return flags == 0 ? read(fd, part.iov_base, part.iov_len) : preadv2(fd, &part, 1, -1, flags);
  });
}

std::ptrdiff_t write_with(int flags, int fd, std::span<const char> bytes) {
  const iovec part{const_cast<char*>(bytes.data()), bytes.size()};
  sigset_t broken_pipe;
  sigset_t mask;
  sigemptyset(&broken_pipe);
  sigaddset(&broken_pipe, SIGPIPE);
  pthread_sigmask(SIG_BLOCK, &broken_pipe, &mask);
  const std::ptrdiff_t result = count_or_error([&] {
    return flags == 0 ? write(fd, part.iov_base, part.iov_len) : pwritev2(fd, &part, 1, -1, flags);
  });
  // A write that the reader's going cuts short raises the signal too.
  if (result < std::ssize(bytes) && sigismember(&mask, SIGPIPE) == 0) {
    const timespec no_time{};
    count_or_error([&] { return sigtimedwait(&broken_pipe, nullptr, &no_time); });
  }
  pthread_sigmask(SIG_SETMASK, &mask, nullptr);
  return result;
}

// The same pipe or terminal, opened anew, so that O_NONBLOCK affects nobody else. It is not kept:
// that would hide the program's own close() from the other end.
Descriptor open_without_waiting(int fd, int flags) {
  struct stat status{};
  if (fstat(fd, &status) != 0) return {};
  const bool is_pipe = S_ISFIFO(status.st_mode);
  if (!is_pipe && !is_terminal_device(fd)) return {};
  const std::string path = "/proc/thread-self/fd/" + std::to_string(fd);
  Descriptor own(
      open(path.c_str(), (flags & (O_ACCMODE | O_DIRECT)) | O_NONBLOCK | O_NOCTTY | O_CLOEXEC));
  if (is_pipe || !own) return own;
  // /dev/tty and its like may stand for another terminal by now.
  unsigned old_device = 0;
  unsigned new_device = 0;
  const bool same = ioctl(fd, TIOCGDEV, &old_device) == 0 &&
                    ioctl(own.get(), TIOCGDEV, &new_device) == 0 && old_device == new_device;
  return same ? std::move(own) : Descriptor();
}

// Tries each way to make `call(flags, fd)` that cannot wait.
template <class Call>
std::ptrdiff_t without_waiting(int fd, FileKind kind, Call call) {
  const std::ptrdiff_t result = call(RWF_NOWAIT, fd);
  const auto refusals = {-EAGAIN, -EOPNOTSUPP, -EINVAL, -ENOSYS, -EPERM};
  if (std::ranges::find(refusals, result) == refusals.end()) return result;
  if (kind == FileKind::kOnDisk) return kMayWait;  // O_NONBLOCK means nothing to a disk.
  const int flags = fcntl(fd, F_GETFL);
  if ((flags & O_NONBLOCK) != 0) return call(0, fd);
  const Descriptor own = open_without_waiting(fd, flags);
  return own ? call(0, own.get()) : kMayWait;
}

// preadv2(2): in Linux 5.9 and 5.10, RWF_NOWAIT may give 0 before the end.
bool is_at_end(int fd) {
  struct stat status{};
  return fstat(fd, &status) == 0 && S_ISREG(status.st_mode) &&
         lseek(fd, 0, SEEK_CUR) >= status.st_size;
}

// An empty packet reads as 0, just as the end does.
bool packets_have_ended(int fd) {
  int queued = 0;
  return (poll_now(fd, POLLRDHUP) & (POLLRDHUP | POLLHUP)) != 0 &&
         (ioctl(fd, FIONREAD, &queued) != 0 || queued == 0);
}

std::ptrdiff_t read_packet(int fd, std::span<char> room) {
  auto receive = [fd](std::span<char> into, int flags) {
    iovec part{into.data(), into.size()};
    msghdr message{};
    message.msg_iov = &part;
    message.msg_iovlen = 1;
    const std::ptrdiff_t count =
        count_or_error([&] { return recvmsg(fd, &message, flags | MSG_DONTWAIT); });
    return std::pair(count, (message.msg_flags & MSG_TRUNC) != 0);
  };
  // The limit keeps a flood of empty packets from holding the thread.
  for (int empty = 0; empty < 1024; ++empty) {
    const auto [size, too_long] = receive(room, MSG_PEEK | MSG_TRUNC);
    if (size < 0) return size;
    if (too_long) return std::max(size, 2 * std::ssize(room));
    const auto [count, cut] = receive(room, 0);
    if (cut) return -EMSGSIZE;  // Another reader took the packet that we measured.
    if (count != 0 || packets_have_ended(fd)) return count;
  }
  return -EAGAIN;
}

}  // namespace

FileKind kind_of_file(int fd) {
  struct stat status{};
  if (fstat(fd, &status) != 0) return FileKind::kOther;
  if (S_ISSOCK(status.st_mode)) {
    int type = SOCK_STREAM;
    socklen_t size = sizeof type;
    getsockopt(fd, SOL_SOCKET, SO_TYPE, &type, &size);
    return type == SOCK_STREAM ? FileKind::kSocket : FileKind::kPacketSocket;
  }
  return S_ISREG(status.st_mode) || S_ISBLK(status.st_mode) ? FileKind::kOnDisk : FileKind::kOther;
}

int poll_now(int fd, short events) {
  if (fd < 0) return POLLNVAL;  // poll(2) would ignore it.
  pollfd file{fd, events, 0};
  return count_or_error([&] { return poll(&file, 1, 0); }) < 0 ? POLLERR : file.revents;
}

std::ptrdiff_t read_now(int fd, FileKind kind, std::span<char> room) {
  if (kind == FileKind::kSocket) {
    return count_or_error([&] { return recv(fd, room.data(), room.size(), MSG_DONTWAIT); });
  }
  if (kind == FileKind::kPacketSocket) return read_packet(fd, room);
  if (kind == FileKind::kOther && would_wait(fd, POLLIN, O_WRONLY)) return -EAGAIN;
  const std::ptrdiff_t count =
      without_waiting(fd, kind, [&](int flags, int from) { return read_with(flags, from, room); });
  return count == 0 && kind == FileKind::kOnDisk && !is_at_end(fd) ? kMayWait : count;
}

std::ptrdiff_t write_now(int fd, FileKind kind, std::span<const char> bytes) {
  if (kind == FileKind::kSocket || kind == FileKind::kPacketSocket) {
    return count_or_error(
        [&] { return send(fd, bytes.data(), bytes.size(), MSG_DONTWAIT | MSG_NOSIGNAL); });
  }
  if (kind == FileKind::kOther && would_wait(fd, POLLOUT, O_RDONLY)) return -EAGAIN;
  return without_waiting(fd, kind, [&](int flags, int to) { return write_with(flags, to, bytes); });
}

std::ptrdiff_t read_at_risk(int fd, FileKind kind, std::span<char> room) {
  if (kind == FileKind::kOther && would_wait(fd, POLLIN, O_WRONLY)) return -EAGAIN;
  return read_with(0, fd, room);
}

std::ptrdiff_t write_at_risk(int fd, FileKind kind, std::span<const char> bytes) {
  if (kind == FileKind::kOnDisk) return write_with(0, fd, bytes);
  // What a writable file has room for. A pseudo-terminal finds memory in units of 256 bytes.
  const std::size_t piece = isatty(fd) != 0 ? 256 : PIPE_BUF;
  std::ptrdiff_t written = 0;
  while (!bytes.empty()) {
    const std::ptrdiff_t count =
        would_wait(fd, POLLOUT, O_RDONLY)
            ? -EAGAIN
            : write_with(0, fd, bytes.first(std::min(bytes.size(), piece)));
    if (count <= 0) return written > 0 ? written : count;
    written += count;
    bytes = bytes.subspan(static_cast<std::size_t>(count));
  }
  return written;
}

bool is_terminal_device(int fd) {
  unsigned number = 0;
  return isatty(fd) != 0 && ioctl(fd, TIOCGPTN, &number) != 0;  // Only a master has a number.
}

}  // namespace tryst::internal
