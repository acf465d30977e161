#include "tryst/runtime/trace_file.h"

#include <absl/strings/str_format.h>
#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <new>
#include <utility>

#include "tryst/runtime/c_locale.h"
#include "tryst/runtime/descriptor.h"

namespace tryst::internal {
namespace {

constexpr std::string_view kClosing = "\n]}\n";

}  // namespace

TraceFile::TraceFile(const std::string& path)
    : fd_(above_standard_streams(
          open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | O_NONBLOCK, 0666))) {
  const std::string opening =
      absl::StrFormat(R"({"displayTimeUnit":"ns","traceEvents":[)"
                      "\n"
                      R"({"ph":"M","pid":%d,"name":"process_name","args":{"name":"tryst"}})",
                      getpid());
  if (fd_ >= 0 && write_at_end(opening)) return;
  const int cause = errno;
  if (fd_ >= 0) close(fd_);
  throw_errno(cause, "tryst: TRYST_TRACE: cannot write " + path);
}

bool TraceFile::write_at_end(std::string_view text) {
  const std::string closed = std::string(text).append(kClosing);
  for (std::size_t done = 0; done < closed.size();) {
    const ssize_t count =
        pwrite(fd_, &closed[done], closed.size() - done, static_cast<off_t>(end_ + done));
    if (count < 0 && errno != EINTR) return false;
    if (count > 0) done += static_cast<std::size_t>(count);
  }
  end_ += text.size();
  return true;
}

void TraceFile::write_or_end(std::string_view events) {
  const bool fits = end_ + events.size() <= kLargest;
  if (fits && write_at_end(events)) return;
  const int cause = errno;
  const InCLocale plain;
  std::fprintf(stderr, "tryst: TRYST_TRACE: the trace ends here: %s\n",
               fits ? std::strerror(cause) : "it has reached 256 MiB");
  full_ = true;
  if (ftruncate(fd_, static_cast<off_t>(end_)) == 0) write_at_end("");
}

bool TraceFile::append(std::string events) {
  const std::lock_guard locked(queue_mutex_);
  if (full_ || appended_ > kLargest) return false;
  appended_ += events.size();
  queue_.push_back(std::move(events));
  bell_.ring();
  return true;
}

void TraceFile::flush() noexcept try {
  const std::lock_guard writing(file_mutex_);
  std::unique_lock locked(queue_mutex_);
  const std::vector<std::string> batches = std::exchange(queue_, {});
  locked.unlock();
  for (const std::string& events : batches) {
    if (!full_) write_or_end(events);
  }
} catch (const std::bad_alloc&) {
  // The program matters more than its trace.
}

void TraceFile::keep_flushing() {
  for (;;) {
    bell_.wait_until();
    flush();
  }
}

}  // namespace tryst::internal
