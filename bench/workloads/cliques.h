// Maximum clique over several graphs. Every runtime shares the example's colouring.
#pragma once

#include <atomic>
#include <cstdint>
#include <mutex>
#include <span>

#include "bench/harness/trial.h"
#include "examples/clique/branches.h"
#include "examples/clique/graph.h"

namespace bench {

struct CliqueProof {
  clique::Clique largest;
  int64_t nodes;
};

// The trial's time, and its "nodes", are geometric means over the graphs.
int64_t time_cliques(Trial& trial, CliqueProof (*prove)(const clique::SortedGraph&));

// The search as plain recursion. Threads may share it, below a cut-off.
class PlainCliqueSearch {
 public:
  explicit PlainCliqueSearch(const clique::SortedGraph& graph)
      : graph_(graph), largest_(graph.some_clique()), bound_(static_cast<int>(largest_.size())) {}

  int bound() const { return bound_.load(std::memory_order_relaxed); }
  const clique::Clique& largest() const { return largest_; }

  void offer(const clique::Path& path) {
    if (path.size <= bound()) return;
    const std::lock_guard locked(mutex_);
    if (path.size <= bound()) return;
    largest_ = path.vertices();
    bound_ = path.size;
  }

  // For a node below the root. Returns the number of nodes, and uses up `candidates`.
  int64_t explore(const clique::Path& path, std::span<clique::Word> candidates) {
    const clique::Branches branches(graph_, candidates, bound() - path.size);
    if (branches.count() == 0) offer(path);
    int64_t nodes = 1;
    clique::VertexSet narrowed(candidates.size());
    for (int i = 0; i < branches.count() && path.size + branches.most_added(i) > bound(); ++i) {
      const std::span<const clique::Word> neighbours = graph_.neighbours(branches.vertex(i));
      for (size_t word = 0; word < candidates.size(); ++word) {
        narrowed[word] = candidates[word] & neighbours[word];
      }
      nodes += explore(path.with(branches.vertex(i)), narrowed);
      clique::erase(candidates, branches.vertex(i));
    }
    return nodes;
  }

 private:
  const clique::Graph& graph_;
  std::mutex mutex_;
  clique::Clique largest_;
  std::atomic<int> bound_;
};

}  // namespace bench
