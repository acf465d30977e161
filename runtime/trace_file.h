// A file in Chrome's trace event format, which is whole, valid JSON after every write.
#pragma once

#include <atomic>
#include <cstddef>
#include <mutex>
#include <string>
#include <string_view>
#include <vector>

#include "tryst/runtime/doorbell.h"

namespace tryst::internal {

class TraceFile {
 public:
  // Viewers cannot open much more.
  static constexpr std::size_t kLargest = std::size_t{256} << 20;

  // Throws std::system_error.
  explicit TraceFile(const std::string& path);

  // Each event begins with a comma. It only queues them, so it never waits for the disk. Returns
  // false once the file takes no more. Thread-safe, as is flush().
  bool append(std::string events);

  // Writes what is queued. If that ends the trace, it says why on stderr.
  void flush() noexcept;

  // The body of a thread that flushes after each append().
  [[noreturn]] void keep_flushing();

 private:
  bool write_at_end(std::string_view text);
  void write_or_end(std::string_view events);

  const int fd_;
  std::atomic<bool> full_{false};
  Doorbell bell_;

  std::mutex queue_mutex_;
  std::vector<std::string> queue_;
  std::size_t appended_ = 0;  // Which bounds the queue, however slow the disk.

  std::mutex file_mutex_;
  std::size_t end_ = 0;  // Where the closing brackets begin.
};

}  // namespace tryst::internal
