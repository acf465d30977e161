#include "tryst/sync/io/address.h"

#include <netdb.h>
#include <netinet/in.h>
#include <sys/un.h>

#include <cerrno>
#include <cstring>
#include <memory>
#include <stdexcept>

#include "tryst/runtime/c_locale.h"
#include "tryst/runtime/descriptor.h"
#include "tryst/sched/blocking.h"

namespace tryst::internal {
namespace {

// Short of descriptors, glibc may also take a name for unknown.
int errno_of_lookup(int status, int error) {
  if (status == EAI_MEMORY) return ENOMEM;
  const bool is_cause = status == EAI_SYSTEM || error == EMFILE || error == ENFILE;
  return is_cause ? error : 0;
}

}  // namespace

int SocketAddress::port() const {
  if (!is_tcp()) return 0;
  sockaddr_in address;  // The port is at the same place in a sockaddr_in6.
  std::memcpy(&address, &storage, sizeof address);
  return ntohs(address.sin_port);
}

std::vector<SocketAddress> tcp_addresses(const std::string& host, int port) {
  const std::string service = std::to_string(port);
  if (port < 0 || port > 65535) {
    throw std::invalid_argument("tryst: a port must be from 0 to 65535, not " + service);
  }
  if (host.find('\0') != std::string::npos) {
    throw std::invalid_argument("tryst: a host's name cannot hold a null byte");
  }
  addrinfo* found = nullptr;
  int cause = 0;
  auto look_up = [&](int flags) {
    addrinfo hints{};
    hints.ai_flags = AI_NUMERICSERV | flags;
    hints.ai_socktype = SOCK_STREAM;
    errno = 0;
    const int result = getaddrinfo(host.c_str(), service.c_str(), &hints, &found);
    cause = errno_of_lookup(result, errno);
    return result;
  };
  int status = look_up(AI_NUMERICHOST);
  if (status == EAI_NONAME) {
    status = blocking([&] {
      const StandardNumbersHeld held;
      return look_up(0);
    });
  }
  if (status != 0 && cause != 0) {
    throw_errno(cause, "tryst: cannot look up \"" + host + '"');
  }
  if (status != 0) {
    const InCLocale plain;
    throw_errno(EADDRNOTAVAIL,
                "tryst: cannot find \"" + host + "\" (" + gai_strerror(status) + ")");
  }
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> list(found, freeaddrinfo);
  std::vector<SocketAddress> addresses;
  for (; found != nullptr; found = found->ai_next) {
    SocketAddress& address = addresses.emplace_back();
    address.size = found->ai_addrlen;
    std::memcpy(&address.storage, found->ai_addr, address.size);
  }
  return addresses;
}

SocketAddress unix_address(const std::string& path) {
  sockaddr_un name{};
  if (path.empty() || path.size() >= sizeof name.sun_path || path.find('\0') != std::string::npos) {
    throw std::invalid_argument(
        "tryst: a Unix socket's path must have from 1 to 107 bytes, and no null byte");
  }
  name.sun_family = AF_UNIX;
  path.copy(name.sun_path, path.size());
  SocketAddress address{.size = sizeof name};
  std::memcpy(&address.storage, &name, sizeof name);
  return address;
}

}  // namespace tryst::internal
