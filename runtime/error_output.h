#pragma once

#include <string_view>

namespace tryst::internal {

// Writes to stderr, for any thread. What a stalled pipe or terminal cannot take is left to a thread
// of its own, which exit() waits for. Past 1 MiB of that, lines are only counted.
void write_error_line(std::string_view line);

}  // namespace tryst::internal
