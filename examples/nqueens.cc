// N queens by backtracking, with a job for every legal placement and no cut-off.
// parallel_reduce counts all solutions; find_first stops at the one that a serial search finds.

#include <bit>
#include <cinttypes>
#include <cstdio>
#include <functional>
#include <optional>
#include <vector>

#include "examples/common/example.h"
#include "tryst/tryst.h"

namespace {

constexpr int kMaxSize = 32;

// The next row, with a bit for each column.
struct Row {
  uint32_t empty_columns;
  uint32_t attacked_from_left = 0;
  uint32_t attacked_from_right = 0;

  bool solved() const { return empty_columns == 0; }
  uint32_t safe() const { return empty_columns & ~(attacked_from_left | attacked_from_right); }

  // The row below, once this one has a queen in `column`.
  Row place(int column) const {
    uint32_t queen = 1u << column;
    return {empty_columns & ~queen, (attacked_from_left | queen) << 1,
            (attacked_from_right | queen) >> 1};
  }
};

// The safe columns of a row.
struct Moves {
  explicit Moves(Row row) {
    for (uint32_t rest = row.safe(); rest != 0; rest &= rest - 1) {
      columns[count++] = static_cast<uint8_t>(std::countr_zero(rest));
    }
  }

  int count = 0;
  uint8_t columns[kMaxSize];
};

int64_t count_solutions(Row row) {
  if (row.solved()) return 1;
  Moves moves(row);
  return tryst::parallel_reduce(
      0, moves.count, int64_t{0},
      [&](int i) { return count_solutions(row.place(moves.columns[i])); }, std::plus());
}

// Each queen's column, from the last row up to `row`.
using Solution = std::vector<int>;

std::optional<Solution> find_solution(Row row) {
  if (row.solved()) return Solution();
  Moves moves(row);
  return tryst::find_first(0, moves.count, [&](int i) {
    std::optional<Solution> solution = find_solution(row.place(moves.columns[i]));
    if (solution) solution->push_back(moves.columns[i]);
    return solution;
  });
}

void print_board(const Solution& solution, int size) {
  for (int queen : solution) {
    for (int column = 0; column < size; ++column) {
      std::printf("%c%c", column == queen ? 'Q' : '.', column + 1 < size ? ' ' : '\n');
    }
  }
}

}  // namespace

int main(int argc, char** argv) {
  examples::CommandLine command_line(
      "nqueens", "Counts the ways to place N queens so that none attacks another.");
  int size = 0;
  bool first = false;
  command_line.add("N", "the board's size", examples::integer(size, 1, kMaxSize));
  command_line.add_switch("--first", "stop at the first solution, and draw it", first);
  command_line.parse(argc, argv);

  return examples::run(command_line, [&] {
    examples::Stopwatch stopwatch;
    Row top{.empty_columns = UINT32_MAX >> (kMaxSize - size)};
    if (!first) {
      std::printf("solutions for %d queens: %" PRId64 "\n", size, count_solutions(top));
    } else if (std::optional<Solution> solution = find_solution(top)) {
      print_board(*solution, size);
    } else {
      std::printf("no solution for %d queens\n", size);
    }
    stopwatch.print();
    return 0;
  });
}
