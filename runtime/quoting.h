// Users' text inside other languages. Both give the quotes too, and U+FFFD for bytes that are not
// UTF-8.
#pragma once

#include <string>
#include <string_view>

namespace tryst::internal {

std::string json_string(std::string_view text);

// A Graphviz label that shows `text`. Control characters other than newlines become U+FFFD too.
std::string dot_label(std::string_view text);

}  // namespace tryst::internal
