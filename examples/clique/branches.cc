#include "examples/clique/branches.h"

#include <array>
#include <bit>

namespace clique {
namespace {

// Gives each colour in turn to as many vertices as it can, and calls `note(vertex, colour)`. A Set
// of a fixed size stays in registers.
template <class Set, class Note>
void colour_greedily(const Graph& graph, Set uncoloured, Note note) {
  const size_t words = uncoloured.size();
  const Word* const matrix = graph.matrix.data();
  Set allowed = uncoloured;  // Those with no neighbour of this colour.
  for (uint16_t colour = 1;; ++colour) {
    Word left = 0;
#pragma GCC unroll 5
    for (size_t word = 0; word < words; ++word) {
      for (Word rest = allowed[word]; rest != 0;) {
        const size_t vertex = word * kWordBits + static_cast<size_t>(std::countr_zero(rest));
        const Word* const neighbours = matrix + vertex * words;
        uncoloured[word] ^= rest & -rest;
        rest &= (rest - 1) & ~neighbours[word];
#pragma GCC unroll 5
        for (size_t later = word + 1; later < words; ++later) allowed[later] &= ~neighbours[later];
        note(static_cast<Vertex>(vertex), colour);
      }
      left |= allowed[word] = uncoloured[word];
    }
    if (left == 0) return;
  }
}

template <size_t kWords>
std::array<Word, kWords> fixed(std::span<const Word> set) {
  std::array<Word, kWords> copy;
  for (size_t word = 0; word < kWords; ++word) copy[word] = set[word];
  return copy;
}

}  // namespace

Branches::Branches(const Graph& graph, std::span<const Word> candidates, int useless)
    : graph_(graph), candidates_(candidates) {
  const auto note = [this, useless](Vertex vertex, uint16_t colour) {
    if (colour > useless) coloured_.push_back({vertex, colour});
  };
  switch (candidates.size()) {
    case 2:
      colour_greedily(graph, fixed<2>(candidates), note);
      break;
    case 3:
      colour_greedily(graph, fixed<3>(candidates), note);
      break;
    case 4:
      colour_greedily(graph, fixed<4>(candidates), note);
      break;
    case 5:
      colour_greedily(graph, fixed<5>(candidates), note);
      break;
    default:
      colour_greedily(graph, VertexSet(candidates.begin(), candidates.end()), note);
  }
}

Clique Path::vertices() const {
  Clique all;
  for (const Path* step = this; step->size > 0; step = step->before) all.push_back(step->last);
  return all;
}

}  // namespace clique
