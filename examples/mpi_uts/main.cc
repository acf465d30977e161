// Unbalanced Tree Search across MPI ranks. A job is one node, which any rank can expand.

#include <functional>
#include <vector>

#include "examples/common/ranks.h"
#include "examples/uts/frontend.h"

int main(int argc, char** argv) {
  examples::CommandLine command_line(
      "mpi_uts", "Counts the nodes of an Unbalanced Tree Search tree, on MPI ranks.");
  const uts::Tree* tree = nullptr;
  uts::add_tree_argument(command_line, tree);
  command_line.parse(argc, argv);

  return examples::run_on_ranks(command_line, [&](tryst::mpi::Communicator& world) {
    examples::Stopwatch stopwatch;
    std::vector<uts::Node> roots;
    if (world.rank() == 0) roots.push_back(tree->root());
    auto expand = [&](const uts::Node& node, tryst::mpi::Jobs<uts::Node>& jobs) {
      for (int i = tree->child_count(node); i-- > 0;) jobs.add(node.child(i));
      return uts::Totals{.nodes = 1, .depth = node.depth};
    };
    uts::Totals totals = tryst::mpi::crew_reduce(world, roots, uts::Totals(), expand, std::plus());
    if (world.rank() == 0) uts::report(*tree, totals, stopwatch);
    return 0;
  });
}
