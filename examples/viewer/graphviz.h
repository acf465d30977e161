// The only user of Graphviz. That is not thread-safe, has no safe point and may crash, so it gets a
// process of its own: the viewer runs itself as `viewer --lay-out ENGINE [HIDDEN_NODE...]`.
#pragma once

#include <span>

namespace viewer {

inline constexpr const char* kLayOutSwitch = "--lay-out";
inline constexpr const char* kOnlyRead = "none";  // In place of an engine.
inline constexpr char kFailureMark = '!';

// Reads a graph from standard input. Writes its Drawing, or else the mark and a message.
[[noreturn]] void lay_out_and_exit(const char* engine, std::span<char* const> hidden);

}  // namespace viewer
