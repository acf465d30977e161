#include "tryst/runtime/quoting.h"

#include <absl/strings/str_format.h>

#include <cstddef>

namespace tryst::internal {
namespace {

// The length of the UTF-8 character that `text` starts with, or 0 if it starts with none.
std::size_t character_length(std::string_view text) {
  auto byte = [&](std::size_t i) {
    return i < text.size() ? static_cast<unsigned char>(text[i]) : 0;
  };
  const int lead = byte(0);
  if (lead < 0x80) return 1;
  if (lead < 0xc2 || lead > 0xf4) return 0;
  // These bounds rule out overlong forms, surrogates and what lies past U+10FFFF.
  if (byte(1) < (lead == 0xe0 ? 0xa0 : lead == 0xf0 ? 0x90 : 0x80)) return 0;
  if (byte(1) > (lead == 0xed ? 0x9f : lead == 0xf4 ? 0x8f : 0xbf)) return 0;
  const std::size_t length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  for (std::size_t i = 2; i < length; ++i) {
    if ((byte(i) & 0xc0) != 0x80) return 0;
  }
  return length;
}

}  // namespace

std::string json_string(std::string_view text) {
  std::string quoted = "\"";
  while (!text.empty()) {
    const std::size_t length = character_length(text);
    const auto first = static_cast<unsigned char>(text[0]);
    if (length == 0 || first < 0x20 || first == '"' || first == '\\') {
      absl::StrAppendFormat(&quoted, "\\u%04x", length == 0 ? 0xfffd : first);
    } else {
      quoted.append(text.substr(0, length));
    }
    text.remove_prefix(length == 0 ? 1 : length);
  }
  return quoted + '"';
}

std::string dot_label(std::string_view text) {
  // Graphviz reads no string of more than 16 KiB, but joins any number.
  constexpr std::size_t kLongestPiece = 4096;
  std::string quoted = "\"";
  for (std::size_t piece_start = 0; !text.empty();) {
    const std::size_t length = character_length(text);
    const auto first = static_cast<unsigned char>(text[0]);
    if (first == '\n') {
      quoted += "\\n";
    } else if (length == 0 || first < 0x20 || first == 0x7f) {
      quoted += "\xef\xbf\xbd";
    } else if (first == '&') {
      quoted += "&amp;";
    } else {
      if (first == '"' || first == '\\') quoted += '\\';
      quoted.append(text.substr(0, length));
    }
    text.remove_prefix(length == 0 ? 1 : length);
    if (quoted.size() - piece_start >= kLongestPiece) {
      quoted += "\" + \"";
      piece_start = quoted.size();
    }
  }
  return quoted + '"';
}

}  // namespace tryst::internal
