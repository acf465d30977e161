#include <gtest/gtest.h>

#include <vector>

#include "examples/uts/tree.h"

namespace uts {
namespace {

Totals walk(const Tree& tree) {
  Totals totals;
  std::vector<Node> pending = {tree.root()};
  while (!pending.empty()) {
    Node node = pending.back();
    pending.pop_back();
    totals = totals + Totals{1, node.depth};
    for (int i = tree.child_count(node); i-- > 0;) pending.push_back(node.child(i));
  }
  return totals;
}

TEST(UtsTree, GeometricTreeHasItsPublishedSize) {
  EXPECT_EQ(walk(*find_tree("T1")), (Totals{4'130'071, 10}));
}

TEST(UtsTree, BinomialTreeHasItsPublishedSize) {
  EXPECT_EQ(walk(*find_tree("T3")), (Totals{4'112'897, 1'572}));
}

}  // namespace
}  // namespace uts
