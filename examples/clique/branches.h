#pragma once

// One node of the search: the ways to extend a clique by one of some candidates. The candidates are
// coloured greedily, and a clique has at most one vertex of each colour, which bounds each branch.

#include <absl/container/inlined_vector.h>

#include <cstdint>
#include <span>

#include "examples/clique/graph.h"

namespace clique {

// The vertices chosen on the way to one node. It lives on the stack.
struct Path {
  Path with(Vertex vertex) const { return {size + 1, vertex, this}; }
  Clique vertices() const;

  int size = 0;
  Vertex last = 0;
  const Path* before = nullptr;
};

class Branches {
 public:
  // Leaves out the branches that cannot add more than `useless` vertices. It borrows both.
  Branches(const Graph& graph, std::span<const Word> candidates, int useless);

  // They are numbered from the highest bound down.
  int count() const { return static_cast<int>(coloured_.size()); }
  Vertex vertex(int i) const { return coloured_.rbegin()[i].vertex; }
  int most_added(int i) const { return coloured_.rbegin()[i].colour; }

  // The branch to take after `taken` others. The root's last ones are small searches in the graph's
  // densest part, which raise the bound for little work, so there the order is reversed.
  int best_after(int taken, int depth) const { return depth == 0 ? count() - 1 - taken : taken; }

  // Writes the candidates of branch i: its vertex's neighbours, but for the earlier branches'.
  void narrow(int i, std::span<Word> into) const {
    const std::span<const Word> neighbours = graph_.neighbours(vertex(i));
    for (size_t word = 0; word < into.size(); ++word) {
      into[word] = candidates_[word] & neighbours[word];
    }
    while (i-- > 0) erase(into, vertex(i));
  }

 private:
  struct Coloured {
    Vertex vertex;
    uint16_t colour;
  };

  const Graph& graph_;
  const std::span<const Word> candidates_;
  absl::InlinedVector<Coloured, 32> coloured_;  // In the order of their colours.
};

}  // namespace clique
