// Unbalanced Tree Search. No subtree's size can be told in advance, so only stealing balances
// the load. T3L recurses 17,844 levels deep: a fork that is low on stack goes on with a fresh one.

#include <functional>

#include "examples/uts/frontend.h"
#include "tryst/tryst.h"

namespace {

uts::Totals search(const uts::Tree& tree, const uts::Node& node) {
  uts::Totals self{.nodes = 1, .depth = node.depth};
  return self + tryst::parallel_reduce(
                    0, tree.child_count(node), uts::Totals(),
                    [&](int i) { return search(tree, node.child(i)); }, std::plus());
}

}  // namespace

int main(int argc, char** argv) {
  examples::CommandLine command_line("uts", "Counts the nodes of an Unbalanced Tree Search tree.");
  const uts::Tree* tree = nullptr;
  uts::add_tree_argument(command_line, tree);
  command_line.parse(argc, argv);

  return examples::run(command_line, [&] {
    examples::Stopwatch stopwatch;
    uts::report(*tree, search(*tree, tree->root()), stopwatch);
    return 0;
  });
}
