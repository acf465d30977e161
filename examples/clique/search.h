#pragma once

// Maximum clique by branch and bound, with a job for every branch and no cut-off.

#include <cstdint>
#include <functional>
#include <span>

#include "examples/clique/branches.h"
#include "examples/clique/graph.h"
#include "tryst/sync/search/best.h"
#include "tryst/sync/search/ordered.h"

namespace clique {

using Largest = tryst::Best<Clique, int>;

// Starts from a greedy clique, so there is an answer however soon the search is stopped.
inline Largest first_guess(const SortedGraph& graph) {
  const Largest largest(-1);
  const Clique guess = graph.some_clique();
  largest.offer(static_cast<int>(guess.size()), guess);
  return largest;
}

class Search {
 public:
  Search(const Graph& graph, const Largest& largest) : graph_(graph), largest_(largest) {}

  // Returns the number of nodes.
  int64_t run() const { return explore(Path(), graph_.all_vertices()); }

 private:
  int64_t explore(const Path& path, std::span<const Word> candidates) const {
    const Branches branches(graph_, candidates, largest_.score() - path.size);
    if (branches.count() == 0) {
      if (path.size > largest_.score()) largest_.offer(path.size, path.vertices());
      return 1;
    }
    const auto follow = [&](int taken) -> int64_t {
      const int i = branches.best_after(taken, path.size);
      if (path.size + branches.most_added(i) <= largest_.score()) return 0;
      VertexSet narrowed(graph_.words());
      branches.narrow(i, narrowed);
      return explore(path.with(branches.vertex(i)), narrowed);
    };
    // The first branch is the likeliest to raise the bound, so idle workers help inside it.
    const int64_t nodes = 1 + follow(0);
    return nodes +
           tryst::parallel_reduce(tryst::in_order, 1, branches.count(), 0, follow, std::plus());
  }

  const Graph& graph_;
  const Largest largest_;
};

}  // namespace clique
