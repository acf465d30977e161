#pragma once

#include <sys/epoll.h>

#include <cstdint>
#include <span>

namespace tryst::internal {

// An epoll instance, for the life of the process. Thread-safe.
class Epoll {
 public:
  // Throws std::system_error.
  Epoll();

  // Adds `fd`, or changes what is watched on it. Returns 0 or an errno.
  int watch(int fd, std::uint32_t events, void* key) const;
  void forget(int fd) const;

  // Fills the start of `room` without waiting, and returns that part.
  std::span<epoll_event> take_events(std::span<epoll_event> room) const;

  // Sleeps until there may be events, or until interrupt(). For one thread.
  void wait() const;
  void interrupt() const;

 private:
  int fd_;
  int interrupts_;
  int process_;
};

}  // namespace tryst::internal
