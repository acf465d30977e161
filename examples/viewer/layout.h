// Reading and laying out, as calls that block only their fiber and stop when it is killed.
#pragma once

#include <set>
#include <string>

#include "examples/viewer/drawing.h"

namespace viewer {

// The text of a file that holds a graph. Throws std::runtime_error, naming the file and the fault.
std::string read_graph(const std::string& file);

// Throws std::runtime_error.
Drawing lay_out(const std::string& graph, const std::string& engine, const std::set<int>& hidden);

}  // namespace viewer
