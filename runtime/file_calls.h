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

// The kernel offers no way to make this call that is sure not to wait.
inline constexpr std::ptrdiff_t kMayWait = PTRDIFF_MIN;

// Both give a count of bytes, kMayWait, or a negated errno: -EAGAIN if the file is not ready.

// A count larger than `room` means that nothing was read, as the next packet needs that much.
std::ptrdiff_t read_now(int fd, FileKind kind, std::span<char> room);

// Raises no SIGPIPE.
std::ptrdiff_t write_now(int fd, FileKind kind, std::span<const char> bytes);

// For after kMayWait. They wait for a disk, or if another process gets to a ready file first.
std::ptrdiff_t read_at_risk(int fd, FileKind kind, std::span<char> room);
std::ptrdiff_t write_at_risk(int fd, FileKind kind, std::span<const char> bytes);

// The end that a program talks to. It may grow what is written, so being writable promises nothing.
bool is_terminal_device(int fd);

}  // namespace tryst::internal
