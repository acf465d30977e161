#include "examples/uts/frontend.h"

#include <cinttypes>
#include <cstdio>
#include <stdexcept>
#include <string>

namespace uts {

void add_tree_argument(examples::CommandLine& command_line, const Tree*& tree) {
  std::string names = "one of";
  for (const Tree& standard : standard_trees()) names.append(" ").append(standard.name);
  command_line.add("TREE", "the tree to search", {names, [&tree](std::string_view name) {
                                                    tree = find_tree(name);
                                                    return tree != nullptr;
                                                  }});
}

void report(const Tree& tree, Totals totals, const examples::Stopwatch& stopwatch) {
  std::printf("%s: %" PRId64 " nodes, depth %d\n", std::string(tree.name).c_str(), totals.nodes,
              totals.depth);
  stopwatch.print();
  if (totals != tree.published) throw std::logic_error("these are not the published totals");
}

}  // namespace uts
