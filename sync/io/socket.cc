#include "tryst/sync/io/socket.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <chrono>
#include <cstring>
#include <optional>

#include "tryst/runtime/c_locale.h"
#include "tryst/runtime/descriptor.h"
#include "tryst/sched/this_fiber.h"
#include "tryst/sync/io/address.h"
#include "tryst/sync/io/files.h"
#include "tryst/sync/io/socket_file.h"

namespace tryst {
namespace internal {

struct ListenerCore {
  ~ListenerCore() { close_unclaimed(); }

  // Once no offer can touch it any more.
  void close_unclaimed() {
    if (const int fd = unclaimed.exchange(-1); fd >= 0) ::close(fd);
  }

  std::shared_ptr<const OpenFile> file;
  int port = 0;
  std::optional<SocketFile> socket_file;
  // Accepted for a branch that may yet lose. Guarded by the file's lock while that is open.
  std::atomic<int> unclaimed{-1};
};

namespace {

constexpr int kSocketFlags = SOCK_NONBLOCK | SOCK_CLOEXEC;

[[noreturn]] void throw_socket_error(int error, const std::string& action) {
  throw_errno(error, "tryst: cannot " + action);
}

void switch_on(int fd, int level, int option) {
  const int on = 1;
  setsockopt(fd, level, option, &on, sizeof on);
}

// Streams buffer by themselves, so Nagle's delay would only hurt. Accepted sockets inherit this.
int new_socket(const SocketAddress& address) {
  const int fd =
      above_standard_streams(socket(address.storage.ss_family, SOCK_STREAM | kSocketFlags, 0));
  if (fd >= 0 && address.is_tcp()) switch_on(fd, IPPROTO_TCP, TCP_NODELAY);
  return fd;
}

// Out of line, as the address of errno must not be kept across a safe point.
[[gnu::noinline]] int last_error() {
  asm volatile("");
  return errno;
}

std::shared_ptr<ListenerCore> listen_at(std::vector<SocketAddress> addresses,
                                        const std::string& name) {
  int error = 0;
  for (SocketAddress& address : addresses) {
    const int fd = new_socket(address);
    if (fd >= 0) switch_on(fd, SOL_SOCKET, SO_REUSEADDR);
    if (fd >= 0 && bind(fd, address.get(), address.size) == 0 && listen(fd, SOMAXCONN) == 0 &&
        getsockname(fd, address.get(), &address.size) == 0) {
      auto file = OpenFile::adopt_socket(fd, address.is_tcp());
      auto core = std::make_shared<ListenerCore>();
      core->file = std::move(file);
      core->port = address.port();
      return core;
    }
    error = last_error();
    if (fd >= 0) close(fd);
  }
  throw_socket_error(error, "listen on " + name);
}

// Returns 0 or an errno.
int establish(int fd, SocketAddress& address) {
  for (std::chrono::milliseconds pause(1); ::connect(fd, address.get(), address.size) != 0;) {
    int error = last_error();
    if (error == EINPROGRESS) {
      sync(writable(fd));
      socklen_t size = sizeof error;
      return getsockopt(fd, SOL_SOCKET, SO_ERROR, &error, &size) == 0 ? error : last_error();
    }
    if (error != EAGAIN || address.is_tcp()) return error;
    // The listener's backlog is full, and the kernel has no event for when it is not.
    this_fiber::sleep_for(pause);
    pause = std::min(2 * pause, std::chrono::milliseconds(64));
  }
  return 0;
}

// If nobody listens on a port of this host, the kernel may pick that very port for our end.
bool is_own_peer(int fd) {
  SocketAddress own;
  SocketAddress peer;
  return getsockname(fd, own.get(), &own.size) == 0 &&
         getpeername(fd, peer.get(), &peer.size) == 0 &&
         std::memcmp(own.get(), peer.get(), own.size) == 0;
}

Socket connect_to(std::vector<SocketAddress> addresses, const std::string& name) {
  safe_point();
  int error = 0;
  for (SocketAddress& address : addresses) {
    const int fd = new_socket(address);
    if (fd < 0) {
      error = last_error();
      continue;
    }
    try {
      error = establish(fd, address);
    } catch (...) {
      close(fd);
      throw;
    }
    if (error == 0 && address.is_tcp() && is_own_peer(fd)) {
      // A reset leaves no TIME_WAIT behind, to keep the real server from its port.
      const linger none{.l_onoff = 1, .l_linger = 0};
      setsockopt(fd, SOL_SOCKET, SO_LINGER, &none, sizeof none);
      error = ECONNREFUSED;
    }
    // Only now: until it is connected, epoll says that a socket has hung up.
    if (error == 0) return Socket(OpenFile::adopt_socket(fd, address.is_tcp()));
    close(fd);
  }
  throw_socket_error(error, "connect to " + name);
}

std::string tcp_name(const std::string& host, int port) {
  return host + " port " + std::to_string(port);
}

}  // namespace

ArrivalOffer::ArrivalOffer(const std::shared_ptr<ListenerCore>& listener)
    : FileOffer(*listener->file, kIn), listener_(*listener) {}

bool ArrivalOffer::ready() { return listener_.unclaimed >= 0; }

FileOffer::Progress ArrivalOffer::advance() {
  listener_.unclaimed = above_standard_streams(accept4(file_.fd(), nullptr, nullptr, kSocketFlags));
  if (listener_.unclaimed >= 0) return Progress::kSome;
  if (errno == EAGAIN) return Progress::kNone;
  // accept(2): these belong to the one connection, and the next may be fine.
  for (const int passing : {EINTR, ECONNABORTED, ENETDOWN, EPROTO, ENOPROTOOPT, EHOSTDOWN, ENONET,
                            EHOSTUNREACH, ENETUNREACH}) {
    if (errno == passing) return Progress::kSome;
  }
  return fail(errno);
}

void ArrivalOffer::take() { accepted_ = listener_.unclaimed.exchange(-1); }

Socket ArrivalOffer::result() {
  check();
  return Socket(OpenFile::adopt_socket(accepted_, listener_.port != 0));
}

}  // namespace internal

void Socket::shutdown_write() const {
  const int error = file_->control([](int fd) { return shutdown(fd, SHUT_WR); });
  if (error != 0 && error != ENOTCONN) internal::throw_socket_error(error, "shut a socket down");
}

Listener::Listener(const std::string& host, int port)
    : core_(internal::listen_at(internal::tcp_addresses(host, port),
                                internal::tcp_name(host, port))) {}

Listener::Listener(const std::string& path)
    : core_(internal::listen_at({internal::unix_address(path)}, path)) {
  core_->socket_file.emplace(path);
}

int Listener::port() const { return core_->port; }
int Listener::fd() const { return core_->file->fd(); }

void Listener::close() const {
  core_->file->close();
  core_->close_unclaimed();
}

Socket connect(const std::string& host, int port) {
  return internal::connect_to(internal::tcp_addresses(host, port), internal::tcp_name(host, port));
}

Socket connect(const std::string& path) {
  return internal::connect_to({internal::unix_address(path)}, path);
}

}  // namespace tryst
