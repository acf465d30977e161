#pragma once

// Cuts a text file into words and lines, however it was saved: UTF-8 or UTF-16, with or without
// a byte-order mark, and with LF, CRLF or CR line ends. It takes constant memory.

#include <cstdint>
#include <cstdio>
#include <stdexcept>
#include <string>

namespace sat {

// what() is "line N: cause".
struct ParseError : std::runtime_error {
  ParseError(uint64_t line, const std::string& cause)
      : std::runtime_error("line " + std::to_string(line) + ": " + cause) {}
};

class Scanner {
 public:
  explicit Scanner(std::FILE* file);

  // The next word on this line, or "" at its end. Valid until the next call. Unprintable
  // characters come as escapes, and a word too long to mean anything is cut short with "...".
  const std::string& word();

  // Skips the rest of this line. False if it is the last.
  bool next_line();

  uint64_t line() const { return line_; }

 private:
  enum class Encoding { kBytes, kUtf16Little, kUtf16Big };

  void detect_encoding();
  int read_byte();
  void advance();
  bool at_blank() const;
  bool at_line_end() const { return current_ == '\n' || current_ == '\r' || current_ == EOF; }

  std::FILE* file_;
  std::string read_ahead_;
  Encoding encoding_ = Encoding::kBytes;
  int current_ = EOF;
  uint64_t line_ = 1;
  std::string word_;
};

}  // namespace sat
