#pragma once

// A graph as a matrix of bits, and sets of its vertices.

#include <absl/container/fixed_array.h>

#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace clique {

using Vertex = uint16_t;  // From 0.
using Clique = std::vector<Vertex>;

using Word = uint64_t;
inline constexpr size_t kWordBits = 64;

// A bit for each vertex. It starts with no value, and needs no heap for up to 512 vertices.
using VertexSet = absl::FixedArray<Word, 8>;

constexpr Word bit_of(size_t vertex) { return Word{1} << vertex % kWordBits; }
inline void erase(std::span<Word> set, Vertex vertex) {
  set[vertex / kWordBits] &= ~bit_of(vertex);
}

template <class F>
void for_each_vertex(std::span<const Word> set, F visit) {
  for (size_t word = 0; word < set.size(); ++word) {
    for (Word rest = set[word]; rest != 0; rest &= rest - 1) {
      visit(static_cast<Vertex>(word * kWordBits + static_cast<size_t>(std::countr_zero(rest))));
    }
  }
}

struct Graph {
  explicit Graph(size_t vertices = 0) : size(vertices), matrix(size * words()) {}

  size_t words() const { return (size + kWordBits - 1) / kWordBits; }
  std::span<const Word> neighbours(Vertex of) const { return {&matrix[of * words()], words()}; }
  bool has_edge(Vertex a, Vertex b) const { return neighbours(a)[b / kWordBits] & bit_of(b); }

  void add_edge(Vertex a, Vertex b) {
    matrix[a * words() + b / kWordBits] |= bit_of(b);
    matrix[b * words() + a / kWordBits] |= bit_of(a);
  }

  size_t edge_count() const;
  VertexSet all_vertices() const;
  bool is_clique(const Clique& vertices) const;

  size_t size;
  std::vector<Word> matrix;
};

// A graph renumbered for the search, with its densest part first.
struct SortedGraph : Graph {
  explicit SortedGraph(const Graph& graph);

  // Found greedily, as a first bound.
  Clique some_clique() const;

  std::vector<Vertex> originals;  // Each vertex's number in `graph`.
};

}  // namespace clique
