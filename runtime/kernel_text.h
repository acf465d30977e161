// Reads files under /proc and /sys. A stream would parse them by the program's global locale.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace tryst::internal {

// Empty if it cannot be read.
std::string read_kernel_file(const std::string& path);

// Takes white space and then a decimal number off the front of `text`.
std::optional<long> take_number(std::string_view& text);

// Takes all up to the first `separator`, and that too, off the front of `text`.
std::string_view take_field(std::string_view& text, char separator);

}  // namespace tryst::internal
