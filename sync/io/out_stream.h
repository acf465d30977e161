// Buffered output, which blocks only the fiber and raises no SIGPIPE.
//
//   const tryst::OutStream output(socket);
//   output << "total: " << total << '\n';
//   tryst::select(output.flush_event(), tryst::timeout(5s).then([&] { socket.close(); }));
#pragma once

#include <charconv>
#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

#include "tryst/sync/base_event.h"
#include "tryst/sync/io/file_watch.h"
#include "tryst/sync/io/socket.h"

namespace tryst {
namespace internal {

struct OutStreamCore;

struct OutputRequest {
  std::shared_ptr<OutStreamCore> stream;
  std::size_t most_buffered;
  std::string text = {};
};

// Ready once no more than `most_buffered` bytes are left to write. It then adds `text` to them.
class OutputOffer final : public FileOffer {
 public:
  OutputOffer(OutStreamCore& stream, std::size_t most_buffered, std::string_view text = {});
  explicit OutputOffer(const OutputRequest& request)
      : OutputOffer(*request.stream, request.most_buffered, request.text) {}

  const char* describe() const override { return "room for output"; }
  void result();

 private:
  bool ready() override;
  Progress advance() override;
  void take() override;

  OutStreamCore& stream_;
  const std::size_t most_buffered_;
  const std::string_view text_;
};

}  // namespace internal

// A shared handle. A failed write is a std::system_error, then and ever after.
//
// The last handle flushes as it goes. In a fiber that is killed or unwinding, it writes only what
// needs no waiting. A failure that nobody has seen goes to on_error.
class OutStream {
 public:
  static constexpr std::size_t kBufferSize = std::size_t{64} << 10;

  // Borrows `fd`, which need not be non-blocking.
  explicit OutStream(int fd);
  explicit OutStream(const Socket& socket);

  // Waits until the buffer is no more than full, and then adds all of `text`, in one piece. If the
  // event is not chosen, it adds nothing.
  void write(std::string_view text) const;
  auto write_event(std::string text) const {
    return base_event<internal::OutputOffer>(
        internal::OutputRequest{core_, kBufferSize, std::move(text)});
  }

  // Waits until the kernel has everything.
  void flush() const;
  auto flush_event() const {
    return base_event<internal::OutputOffer>(internal::OutputRequest{core_, 0});
  }

  const OutStream& operator<<(std::string_view text) const { return write(text), *this; }
  const OutStream& operator<<(char character) const { return write({&character, 1}), *this; }

  template <class Number>
    requires std::is_arithmetic_v<Number>
  const OutStream& operator<<(Number number) const {
    char digits[64];
    return *this << std::string_view(digits, std::to_chars(digits, std::end(digits), +number).ptr);
  }

  bool operator==(const OutStream&) const = default;

 private:
  std::shared_ptr<internal::OutStreamCore> core_;
};

}  // namespace tryst
