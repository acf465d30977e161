#include "examples/clique/graph.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace clique {
namespace {

size_t count_bits(std::span<const Word> words) {
  size_t count = 0;
  for (Word word : words) count += word != 0 ? static_cast<size_t>(std::popcount(word)) : 0;
  return count;
}

// The order in which vertices go, if one of least degree is removed again and again. Those that are
// left stay sorted by degree, so it takes one swap for each edge.
std::vector<Vertex> removal_order(const Graph& graph) {
  std::vector<Vertex> order(graph.size);
  std::iota(order.begin(), order.end(), Vertex{0});
  std::vector<size_t> degree(graph.size);
  for (Vertex vertex : order) degree[vertex] = count_bits(graph.neighbours(vertex));
  std::ranges::sort(order, {}, [&](Vertex vertex) { return std::pair(degree[vertex], vertex); });

  std::vector<size_t> place(graph.size);
  std::vector<size_t> start(graph.size + 1);  // Of those with at least that degree.
  for (size_t i = 0; i < graph.size; ++i) {
    place[order[i]] = i;
    ++start[degree[order[i]] + 1];
  }
  std::partial_sum(start.begin(), start.end(), start.begin());

  for (size_t gone = 0; gone < graph.size; ++gone) {
    for_each_vertex(graph.neighbours(order[gone]), [&](Vertex vertex) {
      if (place[vertex] < gone) return;
      const size_t first = std::max(start[degree[vertex]], gone + 1);
      const Vertex displaced = order[first];
      std::swap(order[first], order[place[vertex]]);
      std::swap(place[displaced], place[vertex]);
      start[degree[vertex]--] = first + 1;
    });
  }
  return order;
}

}  // namespace

size_t Graph::edge_count() const { return count_bits(matrix) / 2; }

VertexSet Graph::all_vertices() const {
  VertexSet all(words(), ~Word{0});
  if (size % kWordBits != 0) all.back() = bit_of(size) - 1;
  return all;
}

bool Graph::is_clique(const Clique& vertices) const {
  for (size_t i = 0; i < vertices.size(); ++i) {
    for (size_t j = 0; j < i; ++j) {
      if (!has_edge(vertices[i], vertices[j])) return false;
    }
  }
  return true;
}

SortedGraph::SortedGraph(const Graph& graph) : Graph(graph.size), originals(removal_order(graph)) {
  std::ranges::reverse(originals);
  std::vector<Vertex> renumbered(size);
  for (size_t i = 0; i < size; ++i) renumbered[originals[i]] = static_cast<Vertex>(i);
  for (size_t vertex = 0; vertex < size; ++vertex) {
    Word* const row = &matrix[vertex * words()];
    for_each_vertex(graph.neighbours(originals[vertex]), [&](Vertex other) {
      row[renumbered[other] / kWordBits] |= bit_of(renumbered[other]);
    });
  }
}

Clique SortedGraph::some_clique() const {
  Clique found;
  for_each_vertex(all_vertices(), [&](Vertex vertex) {
    if (std::ranges::all_of(found, [&](Vertex member) { return has_edge(vertex, member); })) {
      found.push_back(vertex);
    }
  });
  return found;
}

}  // namespace clique
