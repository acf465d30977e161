#include "examples/uts/tree.h"

#include <endian.h>
#include <nettle/sha1.h>

#include <cmath>
#include <cstring>

namespace uts {
namespace {

using enum Tree::Shape;

constexpr int kMaxGeometricChildren = 100;

constexpr Tree kStandardTrees[] = {
    {.name = "T1",
     .shape = kGeometric,
     .seed = 19,
     .branching = 4,
     .depth_limit = 10,
     .published = {4'130'071, 10}},
    {.name = "T1L",
     .shape = kGeometric,
     .seed = 29,
     .branching = 4,
     .depth_limit = 13,
     .published = {102'181'082, 13}},
    {.name = "T3",
     .shape = kBinomial,
     .seed = 42,
     .branching = 2000,
     .fertility = 0.124875,
     .children = 8,
     .published = {4'112'897, 1'572}},
    {.name = "T3L",
     .shape = kBinomial,
     .seed = 7,
     .branching = 2000,
     .fertility = 0.200014,
     .children = 5,
     .published = {111'345'631, 17'844}},
};

// The node whose state is the SHA-1 of `prefix` and a big-endian `number`.
template <size_t kSize>
Node derive(const std::array<uint8_t, kSize>& prefix, uint32_t number, int depth) {
  uint8_t message[kSize + sizeof number];
  number = htobe32(number);
  std::memcpy(message, prefix.data(), kSize);
  std::memcpy(message + kSize, &number, sizeof number);

  Node node{.state = {}, .depth = depth};
  sha1_ctx context;
  sha1_init(&context);
  sha1_update(&context, sizeof message, message);
  sha1_digest(&context, node.state.size(), node.state.data());
  return node;
}

// The node's random number, in [0, 1).
double uniform(const Node& node) {
  uint32_t tail;
  std::memcpy(&tail, &node.state[node.state.size() - sizeof tail], sizeof tail);
  return (be32toh(tail) & 0x7fff'ffff) * 0x1p-31;
}

}  // namespace

Node Node::child(int index) const { return derive(state, static_cast<uint32_t>(index), depth + 1); }

Node Tree::root() const { return derive(std::array<uint8_t, 16>{}, seed, 0); }

int Tree::child_count(const Node& node) const {
  if (shape == kBinomial) {
    if (node.depth == 0) return branching;
    return uniform(node) < fertility ? children : 0;
  }
  if (node.depth >= depth_limit) return 0;
  double stop_chance = 1.0 / (1 + branching);
  double count = std::log(1 - uniform(node)) / std::log(1 - stop_chance);
  return std::min(static_cast<int>(count), kMaxGeometricChildren);
}

std::span<const Tree> standard_trees() { return kStandardTrees; }

const Tree* find_tree(std::string_view name) {
  for (const Tree& tree : kStandardTrees) {
    if (tree.name == name) return &tree;
  }
  return nullptr;
}

}  // namespace uts
