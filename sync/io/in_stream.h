// Buffered input. An event commits only when its request can be met, and one that is not chosen
// takes nothing from the stream.
//
//   const tryst::InStream input(STDIN_FILENO);
//   while (const std::optional<std::string> line = input.line()) handle(*line);
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>

#include "tryst/sync/base_event.h"
#include "tryst/sync/io/file_watch.h"
#include "tryst/sync/io/socket.h"

namespace tryst {
namespace internal {

struct InStreamCore;

struct InputRequest {
  enum Kind { kExactly, kAtMost, kLine, kPeek };

  std::shared_ptr<InStreamCore> stream;
  Kind kind;
  std::size_t count = 0;
};

class InputOffer : public FileOffer {
 public:
  InputOffer(InStreamCore& stream, InputRequest::Kind kind, std::size_t count);
  explicit InputOffer(const InputRequest& request)
      : InputOffer(*request.stream, request.kind, request.count) {}

  const char* describe() const final { return "input"; }

 protected:
  // Empty at the stream's end.
  std::optional<std::string> text();

 private:
  bool ready() final;
  bool was_read_ahead() final { return ready(); }
  Progress advance() final;
  void take() final;
  void take_line();

  InStreamCore& stream_;
  const InputRequest::Kind kind_;
  const std::size_t count_;
  std::optional<std::string> text_;
  std::optional<std::size_t> broken_limit_;
};

struct BytesOffer final : InputOffer {
  using InputOffer::InputOffer;
  std::string result() { return text().value_or(std::string()); }
};

struct LineOffer final : InputOffer {
  using InputOffer::InputOffer;
  std::optional<std::string> result() { return text(); }
};

struct PeekOffer final : InputOffer {
  using InputOffer::InputOffer;
  std::optional<char> result() {
    const std::optional<std::string> next = text();
    return next ? std::optional(next->front()) : std::nullopt;
  }
};

}  // namespace internal

// A shared handle. It reads ahead, so nothing else should read the file. A failed read is a
// std::system_error, once the bytes before it cannot meet a request.
class InStream {
  using Request = internal::InputRequest;

 public:
  static constexpr std::size_t kDefaultLineLimit = std::size_t{1} << 20;

  // Borrows `fd`, which need not be non-blocking.
  explicit InStream(int fd);
  explicit InStream(const Socket& socket);

  // `count` bytes, or fewer at the stream's end.
  std::string read(std::size_t count) const;
  auto read_event(std::size_t count) const {
    return base_event<internal::BytesOffer>(Request{core_, Request::kExactly, count});
  }

  // What has come, up to `most` bytes. It waits for one, and is empty only at the end.
  std::string read_some(std::size_t most = std::string::npos) const;
  auto read_some_event(std::size_t most = std::string::npos) const {
    return base_event<internal::BytesOffer>(Request{core_, Request::kAtMost, most});
  }

  // The next line, without its LF or CRLF. The last needs neither. A line past the limit throws
  // std::length_error, and stays in the stream.
  std::optional<std::string> line() const;
  auto line_event() const {
    return base_event<internal::LineOffer>(Request{core_, Request::kLine});
  }

  // The next byte, which stays in the stream.
  std::optional<char> peek() const;
  auto peek_event() const {
    return base_event<internal::PeekOffer>(Request{core_, Request::kPeek});
  }

  // In bytes, not counting the line's end.
  void set_line_limit(std::size_t limit) const;

  bool operator==(const InStream&) const = default;

 private:
  std::shared_ptr<internal::InStreamCore> core_;
};

}  // namespace tryst
