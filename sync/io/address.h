#pragma once

#include <sys/socket.h>

#include <string>
#include <vector>

namespace tryst::internal {

struct SocketAddress {
  sockaddr* get() { return reinterpret_cast<sockaddr*>(&storage); }
  bool is_tcp() const { return storage.ss_family != AF_UNIX; }
  int port() const;

  sockaddr_storage storage{};
  socklen_t size = sizeof storage;
};

// At least one. Throws std::invalid_argument for a bad port, and std::system_error for an unknown
// host.
std::vector<SocketAddress> tcp_addresses(const std::string& host, int port);

// Throws std::invalid_argument for a path that does not fit.
SocketAddress unix_address(const std::string& path);

}  // namespace tryst::internal
