#include "tryst/sync/io/in_stream.h"

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <stdexcept>
#include <utility>

#include "tryst/sync/io/byte_queue.h"
#include "tryst/sync/io/transfer.h"

namespace tryst {
namespace internal {

constexpr std::size_t kLongestRead = std::size_t{64} << 10;

// Guarded by the file's lock.
struct InStreamCore {
  InStreamCore(std::shared_ptr<const OpenFile> open_file, FileKind file_kind)
      : file(std::move(open_file)), kind(file_kind) {}

  // The length of the first line, or of what has come of it. It looks at each byte once.
  std::size_t line_length() {
    return scanned = std::min(buffer.bytes().find('\n', scanned), buffer.size());
  }

  std::string consume(std::size_t count, std::size_t and_skip = 0) {
    std::string text(buffer.bytes().substr(0, count));
    buffer.drop(count + and_skip);
    scanned -= std::min(scanned, count + and_skip);
    return text;
  }

  const std::shared_ptr<const OpenFile> file;
  const FileKind kind;
  Transfer transfer{file->fd(), kind};
  std::atomic<std::size_t> line_limit{InStream::kDefaultLineLimit};
  ByteQueue buffer;
  std::size_t scanned = 0;
  // A socket's grows while reads fill it, so that idle streams stay small. A pipe or a device may
  // hold packets whose size cannot be asked, and drop what does not fit.
  std::size_t read_size =
      kind == FileKind::kOther || kind == FileKind::kOnDisk ? kLongestRead : 1024;
  bool ended = false;
  int error = 0;  // The kernel reports it once, and perhaps to a branch that loses.
};

namespace {

template <class O>
auto wait_for_input(InStreamCore& stream, InputRequest::Kind kind, std::size_t count = 0) {
  O offer(stream, kind, count);
  offer.skip_hopeless_reads();
  sync_offer(offer);
  return offer.result();
}

}  // namespace

InputOffer::InputOffer(InStreamCore& stream, InputRequest::Kind kind, std::size_t count)
    : FileOffer(*stream.file, kIn, &stream.transfer), stream_(stream), kind_(kind), count_(count) {}

bool InputOffer::ready() {
  const std::string_view bytes = stream_.buffer.bytes();
  if (stream_.ended) return true;
  if (kind_ == InputRequest::kPeek) return !bytes.empty();
  if (kind_ == InputRequest::kAtMost) return !bytes.empty() || count_ == 0;
  if (kind_ == InputRequest::kExactly) return bytes.size() >= count_;
  if (stream_.line_length() < bytes.size()) return true;
  // A CR may be the start of the line's end.
  const std::size_t limit = stream_.line_limit;
  if (bytes.size() - bytes.ends_with('\r') > limit) broken_limit_ = limit;
  return broken_limit_.has_value();
}

FileOffer::Progress InputOffer::advance() {
  if (stream_.error != 0) return fail(stream_.error);
  const std::span<char> room = stream_.buffer.room(stream_.read_size);
  const std::ptrdiff_t count = stream_.transfer.read(room);
  if (count == -EAGAIN) return Progress::kNone;
  if (count < 0) return fail(stream_.error = static_cast<int>(-count));
  if (count > std::ssize(room)) {
    stream_.read_size = static_cast<std::size_t>(count);
    return Progress::kSome;
  }
  stream_.buffer.add(static_cast<std::size_t>(count));
  stream_.ended = count == 0;
  if (count > 0 && count < std::ssize(room)) return Progress::kAllThereWas;
  stream_.read_size = std::min(2 * stream_.read_size, kLongestRead);
  return Progress::kSome;
}

void InputOffer::take() {
  const std::string_view bytes = stream_.buffer.bytes();
  if (bytes.empty() || broken_limit_) return;
  if (kind_ == InputRequest::kLine) return take_line();
  text_ = kind_ == InputRequest::kPeek ? std::string(1, bytes[0])
                                       : stream_.consume(std::min(count_, bytes.size()));
}

void InputOffer::take_line() {
  std::size_t length = stream_.line_length();
  std::size_t ending = length < stream_.buffer.size() ? 1 : 0;
  if (ending == 1 && stream_.buffer.bytes().substr(0, length).ends_with('\r')) {
    --length;
    ++ending;
  }
  if (const std::size_t limit = stream_.line_limit; length > limit) {
    broken_limit_ = limit;
  } else {
    text_ = stream_.consume(length, ending);
  }
}

std::optional<std::string> InputOffer::text() {
  check();
  if (broken_limit_) {
    throw std::length_error("tryst: a line is longer than the limit of " +
                            std::to_string(*broken_limit_) + " bytes; see set_line_limit()");
  }
  return std::move(text_);
}

}  // namespace internal

InStream::InStream(int fd)
    : core_(std::make_shared<internal::InStreamCore>(std::make_shared<internal::OpenFile>(fd),
                                                     internal::kind_of_file(fd))) {}

InStream::InStream(const Socket& socket)
    : core_(std::make_shared<internal::InStreamCore>(socket.file_, internal::FileKind::kSocket)) {}

std::string InStream::read(std::size_t count) const {
  return internal::wait_for_input<internal::BytesOffer>(*core_, Request::kExactly, count);
}

std::string InStream::read_some(std::size_t most) const {
  return internal::wait_for_input<internal::BytesOffer>(*core_, Request::kAtMost, most);
}

std::optional<std::string> InStream::line() const {
  return internal::wait_for_input<internal::LineOffer>(*core_, Request::kLine);
}

std::optional<char> InStream::peek() const {
  return internal::wait_for_input<internal::PeekOffer>(*core_, Request::kPeek);
}

void InStream::set_line_limit(std::size_t limit) const { core_->line_limit = limit; }

}  // namespace tryst
