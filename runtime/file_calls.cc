#include "tryst/runtime/file_calls.h"

#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <climits>
#include <csignal>
#include <utility>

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

std::ptrdiff_t write_without_sigpipe(int fd, std::span<const char> bytes) {
  sigset_t broken_pipe;
  sigset_t mask;
  sigemptyset(&broken_pipe);
  sigaddset(&broken_pipe, SIGPIPE);
  pthread_sigmask(SIG_BLOCK, &broken_pipe, &mask);
  const std::ptrdiff_t result =
      count_or_error([&] { return write(fd, bytes.data(), bytes.size()); });
  // A write that the reader's going cuts short raises the signal too.
  if (result < std::ssize(bytes) && sigismember(&mask, SIGPIPE) == 0) {
    const timespec no_time{};
    count_or_error([&] { return sigtimedwait(&broken_pipe, nullptr, &no_time); });
  }
  pthread_sigmask(SIG_SETMASK, &mask, nullptr);
  return result;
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
  return count_or_error([&] { return read(fd, room.data(), room.size()); });
}

std::ptrdiff_t write_now(int fd, FileKind kind, std::span<const char> bytes) {
  if (kind == FileKind::kSocket || kind == FileKind::kPacketSocket) {
    return count_or_error(
        [&] { return send(fd, bytes.data(), bytes.size(), MSG_DONTWAIT | MSG_NOSIGNAL); });
  }
  if (kind == FileKind::kOther) {
    if (would_wait(fd, POLLOUT, O_RDONLY)) return -EAGAIN;
    // A pipe that is writable has room for this much.
    bytes = bytes.first(std::min<std::size_t>(bytes.size(), PIPE_BUF));
  }
  return write_without_sigpipe(fd, bytes);
}

}  // namespace tryst::internal
