#pragma once

// Reads a graph in the DIMACS format:
//
//   c a comment
//   p edge 3 2
//   e 1 2
//   e 3 2

#include <cstdint>
#include <cstdio>
#include <string>

#include "examples/clique/graph.h"

namespace clique {

inline constexpr int64_t kMaxVertices = 20'000;
// Every edge in both directions, and that count doubled.
inline constexpr int64_t kMaxEdges = 2 * kMaxVertices * kMaxVertices;

struct GraphFile {
  Graph graph;
  std::string warning;  // Empty, unless the header's edge count suggests that some are missing.
};

// Ignores loops, repeated edges and weights. Throws std::runtime_error, with the line and cause.
GraphFile read_dimacs(std::FILE* file);

}  // namespace clique
