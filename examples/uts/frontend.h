#pragma once

// The argument and the output of a tree search, whatever does the searching.

#include "examples/common/example.h"
#include "examples/uts/tree.h"

namespace uts {

void add_tree_argument(examples::CommandLine& command_line, const Tree*& tree);

// Prints what a search found. Throws if that is not what the tree is known to hold.
void report(const Tree& tree, Totals totals, const examples::Stopwatch& stopwatch);

}  // namespace uts
