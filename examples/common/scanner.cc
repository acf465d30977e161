#include "examples/common/scanner.h"

#include <cerrno>
#include <charconv>
#include <memory>
#include <string_view>
#include <system_error>

namespace examples {
namespace {

using namespace std::string_view_literals;

constexpr size_t kMaxWordLength = 32;
constexpr size_t kLongestSignature = 4;
constexpr int kDosEndOfFile = 0x1a;

// zstd and zip, and then what is still packed after one unpacking.
constexpr std::string_view kPackedSignatures[] = {"\x28\xb5\x2f\xfd", "PK\3\4", "\x1f\x8b",
                                                  "\3757zX", "BZh"};

}  // namespace

void with_file(const std::string& name, absl::FunctionRef<void(std::FILE*)> read) {
  try {
    if (name == "-") return read(stdin);
    std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(name.c_str(), "rb"),
                                                         std::fclose);
    if (!file) throw std::system_error(errno, std::generic_category());
    read(file.get());
  } catch (const std::runtime_error& error) {
    throw std::runtime_error((name == "-" ? "standard input" : name) + ": " + error.what());
  }
}

std::optional<int64_t> to_integer(std::string_view word) {
  if (word.starts_with('+') && !word.starts_with("+-")) word.remove_prefix(1);
  int64_t number = 0;
  auto [end, error] = std::from_chars(word.begin(), word.end(), number);
  if (error == std::errc::result_out_of_range || number == INT64_MIN) return INT64_MAX;
  if (error != std::errc() || end != word.end()) return std::nullopt;
  return number;
}

Scanner::Scanner(std::FILE* file) : unpacker_(file) {
  detect_encoding();
  advance();
}

void Scanner::detect_encoding() {
  std::string start;
  for (int byte; start.size() < kLongestSignature && (byte = read_byte()) != EOF;) {
    start += static_cast<char>(byte);
  }
  for (std::string_view signature : kPackedSignatures) {
    if (start.starts_with(signature)) {
      fail("the file is packed, but not once with gzip, bzip2, xz or lzma; unpack it first");
    }
  }
  if (start == "\xff\xfe\0\0"sv || start == "\0\0\xfe\xff"sv) {
    fail("the file is in UTF-32; save it as UTF-8");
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

bool Scanner::read_more() {
  if (filler_ > kMaxFiller) {
    fail("more than ", kMaxFiller >> 20, " MiB of comments and blank space in a row");
  }
  unread_ = unpacker_.read();
  filler_ += unread_.size();
  size_ += unread_.size();
  if (size_ > kMaxSize) fail("the text is longer than the limit of ", kMaxSize >> 30, " GiB");
  return !unread_.empty();
}

void Scanner::check_rest() {
  while (unpacker_.is_packed() && read_more()) {
  }
}

int Scanner::read_byte() {
  if (!read_ahead_.empty()) {
    int byte = static_cast<unsigned char>(read_ahead_.front());
    read_ahead_.erase(0, 1);
    return byte;
  }
  if (unread_.empty() && !read_more()) return EOF;
  int byte = static_cast<unsigned char>(unread_.front());
  unread_.remove_prefix(1);
  return byte;
}

void Scanner::advance() {
  current_ = read_byte();
  if (encoding_ == Encoding::kBytes || current_ == EOF) return;
  int second = read_byte();
  if (second == EOF) fail("the file ends within a UTF-16 character");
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

uint32_t Scanner::read_count(const char* things, int64_t limit) {
  if (word().empty()) fail("the header lacks the number of ", things);
  std::optional<int64_t> count = to_integer(word_);
  if (!count || *count < 0) fail("expected the number of ", things, ", found '", word_, "'");
  if (*count > limit) fail("the header declares ", word_, " ", things, "; the limit is ", limit);
  return static_cast<uint32_t>(*count);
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

}  // namespace examples
