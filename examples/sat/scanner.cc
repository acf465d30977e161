#include "examples/sat/scanner.h"

#include <cerrno>
#include <string_view>
#include <system_error>

namespace sat {
namespace {

using namespace std::string_view_literals;

constexpr size_t kMaxWordLength = 32;
constexpr size_t kLongestSignature = 4;
constexpr int kDosEndOfFile = 0x1a;

// gzip, xz, bzip2, zstd and zip.
constexpr std::string_view kCompressedSignatures[] = {"\x1f\x8b",
                                                      "\xfd"
                                                      "7zX",
                                                      "BZh", "\x28\xb5\x2f\xfd", "PK\3\4"};

}  // namespace

Scanner::Scanner(std::FILE* file) : file_(file) {
  detect_encoding();
  advance();
}

void Scanner::detect_encoding() {
  std::string start;
  for (int byte; start.size() < kLongestSignature && (byte = read_byte()) != EOF;) {
    start += static_cast<char>(byte);
  }
  for (std::string_view signature : kCompressedSignatures) {
    if (start.starts_with(signature))
      throw ParseError(1, "the file is compressed; unpack it first");
  }
  if (start == "\xff\xfe\0\0"sv || start == "\0\0\xfe\xff"sv) {
    throw ParseError(1, "the file is in UTF-32; save it as UTF-8");
  }

  size_t mark_length = 0;
  if (start.starts_with("\xef\xbb\xbf")) {
    mark_length = 3;
  } else if (start.starts_with("\xff\xfe") || start.starts_with("\xfe\xff")) {
    mark_length = 2;
    encoding_ = start[0] == '\xff' ? Encoding::kUtf16Little : Encoding::kUtf16Big;
  } else if (start.size() >= 2 && (start[0] == 0) != (start[1] == 0)) {
    encoding_ = start[1] == 0 ? Encoding::kUtf16Little : Encoding::kUtf16Big;
  }
  read_ahead_ = start.substr(mark_length);
}

int Scanner::read_byte() {
  if (!read_ahead_.empty()) {
    int byte = static_cast<unsigned char>(read_ahead_.front());
    read_ahead_.erase(0, 1);
    return byte;
  }
  int byte = getc_unlocked(file_);
  if (byte == EOF && std::ferror(file_)) throw std::system_error(errno, std::generic_category());
  return byte;
}

void Scanner::advance() {
  current_ = read_byte();
  if (encoding_ == Encoding::kBytes || current_ == EOF) return;
  int second = read_byte();
  if (second == EOF) throw ParseError(line_, "the file ends within a UTF-16 character");
  current_ = encoding_ == Encoding::kUtf16Little ? second << 8 | current_ : current_ << 8 | second;
}

bool Scanner::at_blank() const {
  return current_ == ' ' || current_ == '\t' || current_ == '\v' || current_ == '\f' ||
         current_ == kDosEndOfFile;
}

const std::string& Scanner::word() {
  word_.clear();
  while (at_blank()) advance();
  for (; !at_blank() && !at_line_end(); advance()) {
    if (word_.size() >= kMaxWordLength) return word_ += "...";
    if (' ' < current_ && current_ <= '~') {
      word_ += static_cast<char>(current_);
    } else {
      char escape[16];
      std::snprintf(escape, sizeof escape, "\\x%02x", static_cast<unsigned>(current_));
      word_ += escape;
    }
  }
  return word_;
}

bool Scanner::next_line() {
  while (!at_line_end()) advance();
  if (current_ == EOF) return false;
  bool after_return = current_ == '\r';
  advance();
  if (after_return && current_ == '\n') advance();
  if (current_ == EOF) return false;
  ++line_;
  return true;
}

}  // namespace sat
