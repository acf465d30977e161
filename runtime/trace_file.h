// A file in Chrome's trace event format, which is whole, valid JSON after every write.
#pragma once

#include <cstddef>
#include <mutex>
#include <string>
#include <string_view>

namespace tryst::internal {

class TraceFile {
 public:
  // Viewers cannot open much more.
  static constexpr std::size_t kLargest = std::size_t{256} << 20;

  // Throws std::system_error.
  explicit TraceFile(const std::string& path);

  // Each event begins with a comma. Returns false, having said why on stderr, once the file takes
  // no more. Thread-safe.
  bool append(std::string_view events);

 private:
  bool write_at_end(std::string_view text);

  const int fd_;
  std::mutex mutex_;
  std::size_t end_ = 0;  // Where the closing brackets begin.
  bool full_ = false;
};

// A JSON string, with its quotes. Bytes that are not UTF-8 become U+FFFD.
std::string json_string(std::string_view text);

}  // namespace tryst::internal
