#include "tryst/runtime/error_output.h"

#include <poll.h>
#include <unistd.h>

#include <cerrno>
#include <condition_variable>
#include <cstdio>
#include <cstdlib>
#include <mutex>
#include <string>
#include <system_error>
#include <thread>
#include <utility>

#include "tryst/runtime/file_calls.h"
#include "tryst/runtime/per_process.h"

namespace tryst::internal {
namespace {

// Returns what is left once stderr is not ready. After an error there is nobody to tell.
std::string_view write_while_ready(std::string_view text, bool may_stall) {
  const int fd = fileno(stderr);
  const FileKind kind = kind_of_file(fd);
  while (!text.empty()) {
    std::ptrdiff_t count = write_now(fd, kind, text);
    if (count == kMayWait) {
      if (!may_stall && is_terminal_device(fd)) break;
      count = write_at_risk(fd, kind, text);
    }
    if (count == -EAGAIN) break;
    text.remove_prefix(count > 0 ? static_cast<std::size_t>(count) : text.size());
  }
  return text;
}

class ErrorBacklog {
 public:
  static ErrorBacklog& get() {
    static constinit PerProcess<ErrorBacklog> instance;
    return instance.get();
  }

  void write(std::string_view text) {
    std::unique_lock locked(mutex_);
    if (!has_writer_) {
      locked.unlock();
      text = write_while_ready(text, false);
      if (text.empty()) return;
      locked.lock();
    }
    if (text_.size() < kLargest) {
      text_ += text;
    } else {
      ++lines_dropped_;
    }
    if (has_writer_) return;
    if (!std::exchange(waits_at_exit_, true)) std::atexit([] { get().wait_for_writer(); });
    try {
      std::thread([this] { drain(); }).detach();
      has_writer_ = true;
    } catch (const std::system_error&) {
      locked.unlock();
      drain();
    }
  }

 private:
  static constexpr std::size_t kLargest = std::size_t{1} << 20;

  void drain() {
    std::unique_lock locked(mutex_);
    while (!text_.empty()) {
      std::string text = std::exchange(text_, {});
      if (const long count = std::exchange(lines_dropped_, 0)) {
        text += "tryst: " + std::to_string(count) + " more errors came while stderr was stalled\n";
      }
      locked.unlock();
      for (std::string_view rest = text; !(rest = write_while_ready(rest, true)).empty();) {
        pollfd file{fileno(stderr), POLLOUT, 0};
        poll(&file, 1, -1);
      }
      locked.lock();
    }
    has_writer_ = false;
    drained_.notify_all();
  }

  void wait_for_writer() {
    std::unique_lock locked(mutex_);
    drained_.wait(locked, [&] { return !has_writer_; });
  }

  std::mutex mutex_;
  std::condition_variable drained_;
  std::string text_;
  long lines_dropped_ = 0;
  bool waits_at_exit_ = false;
  bool has_writer_ = false;
};

}  // namespace

void write_error_line(std::string_view line) {
  ErrorBacklog::get().write(std::string(line) + '\n');
}

}  // namespace tryst::internal
