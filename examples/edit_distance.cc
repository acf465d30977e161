// Edit distance as a wavefront. Each tile of the table waits for the edges of the tiles above it
// and to its left, so the order of work follows from the data and is written nowhere.

#include <algorithm>
#include <atomic>
#include <cstdio>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "examples/common/example.h"
#include "tryst/tryst.h"

namespace {

constexpr size_t kTile = 256;

// One side of a tile, with the corner that it shares with the other.
using Edge = std::vector<int>;

Edge table_border(size_t first, size_t length) {
  Edge edge;
  for (size_t i = 0; i <= length; ++i) edge.push_back(static_cast<int>(first + i));
  return edge;
}

// Turns `row` from the tile's top edge into its bottom one, and returns its right edge.
Edge fill_tile(std::string_view a, std::string_view b, Edge& row, const Edge& left) {
  Edge right = {row.back()};
  for (size_t i = 0; i < a.size(); ++i) {
    int diagonal = std::exchange(row[0], left[i + 1]);
    for (size_t j = 0; j < b.size(); ++j) {
      int best = std::min(diagonal + (a[i] != b[j]), std::min(row[j], row[j + 1]) + 1);
      diagonal = std::exchange(row[j + 1], best);
    }
    right.push_back(row.back());
  }
  return right;
}

int edit_distance(std::string_view a, std::string_view b) {
  size_t rows = a.size() / kTile + 1;
  size_t columns = b.size() / kTile + 1;
  tryst::IArray<Edge> bottoms(rows * columns);
  // Rows are claimed in order, so that each worker follows just behind the one before.
  std::atomic<size_t> next_row = 0;
  tryst::parallel_for(size_t{0}, rows, [&](size_t) {
    size_t r = next_row++;
    std::string_view down = a.substr(r * kTile, kTile);
    Edge left = table_border(r * kTile, down.size());
    for (size_t c = 0; c < columns; ++c) {
      std::string_view across = b.substr(c * kTile, kTile);
      Edge row =
          r == 0 ? table_border(c * kTile, across.size()) : bottoms.get((r - 1) * columns + c);
      left = fill_tile(down, across, row, left);
      bottoms.put(r * columns + c, std::move(row));
    }
  });
  return bottoms.get(rows * columns - 1).back();
}

}  // namespace

int main(int argc, char** argv) {
  examples::CommandLine command_line("edit_distance",
                                     "Finds how many edits turn one text into another.");
  std::string a;
  std::string b;
  int repeats = 1;
  command_line.add("A", "the first", examples::text(a, 10'000));
  command_line.add("B", "the second", examples::text(b, 10'000));
  command_line.add("--repeat N", "use N copies of each", examples::integer(repeats, 1, 100'000));
  command_line.parse(argc, argv);

  return examples::run(command_line, [&] {
    examples::Stopwatch stopwatch;
    if (std::max(a.size(), b.size()) * static_cast<size_t>(repeats) > 100'000) {
      throw std::length_error("a text may have at most 100,000 bytes");
    }
    auto repeated = [&](const std::string& text) {
      std::string all;
      for (int i = 0; i < repeats; ++i) all += text;
      return all;
    };
    std::printf("edit distance: %d\n", edit_distance(repeated(a), repeated(b)));
    stopwatch.print();
    return 0;
  });
}
