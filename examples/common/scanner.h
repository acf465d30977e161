#pragma once

// Cuts a text file into words and lines, however it was saved: packed or not, UTF-8 or UTF-16, with
// or without a byte-order mark, and with LF, CRLF or CR line ends. It takes constant memory.

#include <absl/functional/function_ref.h>
#include <absl/strings/str_cat.h>

#include <cstdint>
#include <cstdio>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

#include "examples/common/unpacker.h"

namespace examples {

// what() is "line N: cause".
struct ParseError : std::runtime_error {
  ParseError(uint64_t line, const std::string& cause)
      : std::runtime_error("line " + std::to_string(line) + ": " + cause) {}
};

// Calls `read` with the file, or with standard input for "-". An error names it.
void with_file(const std::string& name, absl::FunctionRef<void(std::FILE*)> read);

// A number too large for the type comes back as the largest, which every limit refuses.
std::optional<int64_t> to_integer(std::string_view word);

class Scanner {
 public:
  // Both count unpacked bytes, so that a small packed file cannot keep it busy for hours.
  static constexpr uint64_t kMaxSize = uint64_t{16} << 30;
  static constexpr uint64_t kMaxFiller = uint64_t{64} << 20;  // Between two calls of note_data().

  explicit Scanner(std::FILE* file);

  // The next word on this line, or "" at its end. Valid until the next call. Unprintable
  // characters come as escapes, and a word too long to mean anything is cut short with "...".
  const std::string& word();

  // Skips the rest of this line. False if it is the last.
  bool next_line();

  // The next word, as the number of `things` in a header.
  uint32_t read_count(const char* things, int64_t limit);

  // The last word was no comment.
  void note_data() { filler_ = 0; }

  // For a reader that stops early: a packed file's checksum comes last.
  void check_rest();

  template <typename... Parts>
  [[noreturn]] void fail(const Parts&... cause) const {
    throw ParseError(line_, absl::StrCat(cause...));
  }

 private:
  enum class Encoding { kBytes, kUtf16Little, kUtf16Big };

  void detect_encoding();
  bool read_more();
  int read_byte();
  void advance();
  bool at_blank() const;
  bool at_line_end() const { return current_ == '\n' || current_ == '\r' || current_ == EOF; }

  Unpacker unpacker_;
  std::string_view unread_;
  std::string read_ahead_;
  uint64_t size_ = 0;
  uint64_t filler_ = 0;
  Encoding encoding_ = Encoding::kBytes;
  int current_ = EOF;
  uint64_t line_ = 1;
  std::string word_;
};

}  // namespace examples
