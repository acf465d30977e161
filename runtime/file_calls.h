// Reading and writing without waiting, and without changing a file's flags, which other processes
// may share. EINTR is retried.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace tryst::internal {

enum class FileKind : std::uint8_t { kSocket, kPacketSocket, kOnDisk, kOther };

// A bad descriptor is kOther.
FileKind kind_of_file(int fd);

// Those of poll(2)'s `events` that hold now, with POLLERR, POLLHUP and POLLNVAL.
int poll_now(int fd, short events);

// Both give a count of bytes, or a negated errno: -EAGAIN if they would have had to wait.

// A count larger than `room` means that nothing was read, as the next packet needs that much.
std::ptrdiff_t read_now(int fd, FileKind kind, std::span<char> room);

// Raises no SIGPIPE.
std::ptrdiff_t write_now(int fd, FileKind kind, std::span<const char> bytes);

}  // namespace tryst::internal
