#include "tryst/sync/io/out_stream.h"

#include <atomic>
#include <cerrno>
#include <exception>

#include "tryst/sched/cancel.h"
#include "tryst/sched/jobs/job.h"
#include "tryst/sync/io/byte_queue.h"
#include "tryst/sync/io/transfer.h"

namespace tryst {
namespace internal {

// Guarded by the file's lock.
struct OutStreamCore {
  OutStreamCore(std::shared_ptr<const OpenFile> open_file, FileKind file_kind)
      : file(std::move(open_file)), kind(file_kind) {}

  ~OutStreamCore() {
    if (buffer.size() == 0 || failure_seen) return;
    try {
      // While a fiber unwinds, not even a kill would end a wait for a reader that has stalled.
      const Killable killable;
      OutputOffer flush(*this, 0);
      if (std::uncaught_exceptions() == 0) {
        wait_for(flush);
      } else if (!flush.try_now()) {
        return;
      }
      flush.result();
    } catch (const Killed&) {
      // It comes again at the next safe point.
    } catch (...) {
      report_error(std::current_exception());
    }
  }

  const std::shared_ptr<const OpenFile> file;
  const FileKind kind;
  Transfer transfer{file->fd(), kind};
  ByteQueue buffer;
  int error = 0;
  std::atomic<bool> failure_seen{false};
};

OutputOffer::OutputOffer(OutStreamCore& stream, std::size_t most_buffered, std::string_view text)
    : FileOffer(*stream.file, kOut, &stream.transfer),
      stream_(stream),
      most_buffered_(most_buffered),
      text_(text) {}

bool OutputOffer::ready() {
  if (stream_.error != 0) fail(stream_.error);
  return stream_.error != 0 || stream_.buffer.size() <= most_buffered_;
}

FileOffer::Progress OutputOffer::advance() {
  const std::ptrdiff_t count = stream_.transfer.write(stream_.buffer.bytes());
  if (count == -EAGAIN) return Progress::kNone;
  if (count <= 0) return fail(stream_.error = count == 0 ? EIO : static_cast<int>(-count));
  stream_.buffer.drop(static_cast<std::size_t>(count));
  return Progress::kSome;
}

void OutputOffer::take() {
  if (text_.empty()) return;
  stream_.buffer.add(text_.copy(stream_.buffer.room(text_.size()).data(), text_.size()));
}

void OutputOffer::result() try { check(); } catch (...) {
  stream_.failure_seen = true;
  throw;
}

}  // namespace internal

OutStream::OutStream(int fd)
    : core_(std::make_shared<internal::OutStreamCore>(std::make_shared<internal::OpenFile>(fd),
                                                      internal::kind_of_file(fd))) {}

OutStream::OutStream(const Socket& socket)
    : core_(std::make_shared<internal::OutStreamCore>(socket.file_, internal::FileKind::kSocket)) {}

void OutStream::write(std::string_view text) const {
  internal::OutputOffer offer(*core_, kBufferSize, text);
  internal::sync_offer(offer);
  offer.result();
}

void OutStream::flush() const {
  internal::OutputOffer offer(*core_, 0);
  internal::sync_offer(offer);
  offer.result();
}

}  // namespace tryst
