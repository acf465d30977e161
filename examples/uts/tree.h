#pragma once

// The trees of Unbalanced Tree Search (Olivier et al.). A tree is never stored: each node is a
// hash, from which its children follow, so any subtree can be searched anywhere.
//
//   const uts::Tree& tree = *uts::find_tree("T1");
//   uts::Node root = tree.root();
//   for (int i = 0, n = tree.child_count(root); i < n; ++i) visit(root.child(i));

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <string_view>

namespace uts {

// Trivially copyable, so that it can travel between processes.
struct Node {
  std::array<uint8_t, 20> state;
  int depth;

  Node child(int index) const;
};

// What a search finds. Adding two gives the totals of both parts.
struct Totals {
  int64_t nodes = 0;
  int depth = 0;

  friend Totals operator+(Totals a, Totals b) {
    return {a.nodes + b.nodes, std::max(a.depth, b.depth)};
  }
  bool operator==(const Totals&) const = default;
};

struct Tree {
  enum class Shape { kGeometric, kBinomial };

  std::string_view name;
  Shape shape;
  uint32_t seed;
  int branching;          // Geometric: the mean number of children. Binomial: the root's.
  int depth_limit = 0;    // Geometric: nodes at this depth are leaves.
  double fertility = 0;   // Binomial: the chance that a node below the root has children,
  int children = 0;       // and how many it then has.
  Totals published = {};  // The benchmark's own figures, to check a search against.

  Node root() const;
  int child_count(const Node& node) const;
};

// T1, T1L, T3 and T3L.
std::span<const Tree> standard_trees();

// The standard tree of that name, or null.
const Tree* find_tree(std::string_view name);

}  // namespace uts
