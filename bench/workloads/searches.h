// The tree searches, written once for all runtimes. `Jobs::sum(count, job)` must run `job(i)` for
// each i below `count` as a job that another worker can take, and add up the results.
#pragma once

#include <cstdint>

#include "bench/harness/trial.h"
#include "bench/workloads/queens.h"
#include "examples/uts/tree.h"

namespace bench {

// T1 cut off at a depth, and T3 with a number of children at its root. The full sizes give the
// standard trees.
uts::Tree t1_with_depth(int64_t depth);
uts::Tree t3_with_width(int64_t width);

template <class Jobs>
int64_t count_solutions(const Jobs& jobs, const Board& board) {
  if (board.is_full()) return 1;
  const Board::Moves moves = board.moves();
  if (moves.count == 0) return 0;
  return jobs.sum(moves.count,
                  [&](unsigned i) { return count_solutions(jobs, board.with(moves.squares[i])); });
}

template <class Jobs>
int64_t count_nodes(const Jobs& jobs, const uts::Tree& tree, const uts::Node& node) {
  const auto children = static_cast<unsigned>(tree.child_count(node));
  if (children == 0) return 1;
  return 1 + jobs.sum(children, [&](unsigned i) {
    return count_nodes(jobs, tree, node.child(static_cast<int>(i)));
  });
}

template <class Jobs, uts::Tree (*kTree)(int64_t)>
int64_t search_tree(Trial& trial) {
  const uts::Tree tree = kTree(trial.size());
  return count_nodes(Jobs(), tree, tree.root());
}

template <class Jobs>
int64_t search_queens(Trial& trial) {
  return count_solutions(Jobs(), Board::empty(trial.size()));
}

}  // namespace bench
