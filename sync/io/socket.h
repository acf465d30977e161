// Stream sockets, over TCP or in the file system.
//
//   const tryst::Listener listener(8080);  // On loopback.
//   for (;;) {
//     tryst::spawn([client = listener.accept()] { tryst::OutStream(client).write("hello\n"); });
//   }
#pragma once

#include <memory>
#include <string>
#include <utility>

#include "tryst/sync/base_event.h"
#include "tryst/sync/io/file_watch.h"
#include "tryst/sync/speculate.h"

namespace tryst {

// A shared handle on a connection. It closes with its last handle or stream. Failures in this
// header are std::system_errors, but a malformed port, host or path is a std::invalid_argument.
class Socket {
 public:
  explicit Socket(std::shared_ptr<const internal::OpenFile> file) : file_(std::move(file)) {}

  // Non-blocking. Close it only through close() or close_fd().
  int fd() const { return file_->fd(); }

  // The peer reads the end of the stream, and may still reply. Flush first.
  void shutdown_write() const;

  // As close_fd(). Closing twice is harmless.
  void close() const { file_->close(); }

  bool operator==(const Socket&) const = default;

 private:
  friend class InStream;
  friend class OutStream;

  std::shared_ptr<const internal::OpenFile> file_;
};

namespace internal {

struct ListenerCore;

class ArrivalOffer final : public FileOffer {
 public:
  explicit ArrivalOffer(const std::shared_ptr<ListenerCore>& listener);

  const char* describe() const override { return "a connection"; }
  Socket result();

 private:
  bool ready() override;
  Progress advance() override;
  void take() override;

  ListenerCore& listener_;
  int accepted_ = -1;
};

}  // namespace internal

// A shared handle. It stops listening with its last handle.
class Listener {
 public:
  // TCP on 127.0.0.1. Port 0 picks a free one.
  explicit Listener(int port) : Listener("127.0.0.1", port) {}

  // `host` is a name or an address; "0.0.0.0" and "::" take connections from anywhere.
  Listener(const std::string& host, int port);

  // A Unix socket. It makes the file `path`, which must not exist, and removes it at the end
  // unless another has taken its name.
  explicit Listener(const std::string& path);

  // If the event is not chosen, the connection waits for the next.
  auto accept_event() const { return base_event<internal::ArrivalOffer>(core_); }
  Socket accept() const { return sync(accept_event()); }

  int port() const;  // 0 for a Unix socket.
  int fd() const;

  // Its waiters fail, and so does every later accept. Closing twice is harmless.
  void close() const;

  bool operator==(const Listener&) const = default;

 private:
  std::shared_ptr<internal::ListenerCore> core_;
};

// Tries each of the host's addresses in turn. A kill does not interrupt the look-up of a name.
Socket connect(const std::string& host, int port);

// To a Unix socket.
Socket connect(const std::string& path);

// If it is not chosen, the peer may see a connection that closes at once.
inline auto connect_event(std::string host, int port) {
  return speculate([host = std::move(host), port] { return connect(host, port); });
}

inline auto connect_event(std::string path) {
  return speculate([path = std::move(path)] { return connect(path); });
}

}  // namespace tryst
