#include "tryst/runtime/epoll.h"

#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include <cerrno>

#include "tryst/runtime/c_locale.h"
#include "tryst/runtime/descriptor.h"

namespace tryst::internal {

Epoll::Epoll() : fd_(above_standard_streams(epoll_create1(EPOLL_CLOEXEC))), process_(getpid()) {
  interrupts_ = fd_ < 0 ? -1 : above_standard_streams(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
  if (interrupts_ >= 0) return;
  const int cause = errno;
  if (fd_ >= 0) close(fd_);
  throw_errno(cause, "tryst: cannot set up epoll");
}

// The kernel drops a closed file by itself, so only it knows whether this number is in the set.
int Epoll::watch(int fd, std::uint32_t events, void* key) const {
  epoll_event event{.events = events, .data = {.ptr = key}};
  if (epoll_ctl(fd_, EPOLL_CTL_MOD, fd, &event) == 0) return 0;
  return errno == ENOENT && epoll_ctl(fd_, EPOLL_CTL_ADD, fd, &event) == 0 ? 0 : errno;
}

// A forked child shares the set, and its exit() may destroy sockets that the parent still uses.
void Epoll::forget(int fd) const {
  if (getpid() == process_) epoll_ctl(fd_, EPOLL_CTL_DEL, fd, nullptr);
}

std::span<epoll_event> Epoll::take_events(std::span<epoll_event> room) const {
  const int count = epoll_wait(fd_, room.data(), static_cast<int>(room.size()), 0);
  return room.first(count > 0 ? static_cast<std::size_t>(count) : 0);
}

// The interrupts are not in the set, where another thread could take them.
void Epoll::wait() const {
  pollfd sources[] = {{fd_, POLLIN, 0}, {interrupts_, POLLIN, 0}};
  eventfd_t count;
  if (poll(sources, 2, -1) > 0 && sources[1].revents != 0) eventfd_read(interrupts_, &count);
}

void Epoll::interrupt() const { eventfd_write(interrupts_, 1); }

}  // namespace tryst::internal
