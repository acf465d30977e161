// The fork-join workloads, and their serial forms.

#include <cstdint>
#include <utility>

#include "bench/harness/suite.h"
#include "bench/workloads/matrix.h"
#include "bench/workloads/searches.h"

namespace bench {
namespace {

constexpr const char* kGroup = "Fork-join";
constexpr double kSpeedUp = 1.85;

struct SerialJobs {
  template <class Job>
  int64_t sum(unsigned count, const Job& job) const {
    int64_t total = 0;
    for (unsigned i = 0; i < count; ++i) total += job(i);
    return total;
  }
};

int64_t fib(int64_t n) { return n < 2 ? n : fib(n - 1) + fib(n - 2); }

int64_t fib_by_iteration(int64_t n) {
  int64_t current = 0;
  for (int64_t next = 1; n > 0; --n) current = std::exchange(next, current + next);
  return current;
}

int64_t fib_forks(int64_t n) { return fib_by_iteration(n + 1) - 1; }

int64_t count_placements(const Board& board) {
  const Board::Moves moves = board.moves();
  return SerialJobs().sum(
      moves.count, [&](unsigned i) { return 1 + count_placements(board.with(moves.squares[i])); });
}

// The published size of a standard tree, or a serial count of a reduced one.
template <uts::Tree (*kTree)(int64_t)>
int64_t tree_size(int64_t size) {
  const uts::Tree tree = kTree(size);
  return tree.published.nodes != 0 ? tree.published.nodes
                                   : count_nodes(SerialJobs(), tree, tree.root());
}

template <uts::Tree (*kTree)(int64_t)>
void define_uts(Suite& suite, const char* name, const char* title, int size, int small_size) {
  suite.define({
      .name = name,
      .title = title,
      .group = kGroup,
      .size = size,
      .small_size = small_size,
      .answer = tree_size<kTree>,
      .operation = "node",
      .operations = tree_size<kTree>,
      .small_warm_up = true,
      .targets = {faster_than({kOneTbb, kOpenMp}, 1.0), speed_up(kSpeedUp)},
  });
  suite.enter(name, kSerial, search_tree<SerialJobs, kTree>);
}

void multiply(const Product& product) {
  if (product.is_base_case()) return product.multiply_base_case();
  for (unsigned round = 0; round < 2; ++round) {
    for (unsigned quadrant = 0; quadrant < 4; ++quadrant) multiply(product.part(round, quadrant));
  }
}

const Registration kRegistration([](Suite& suite) {
  suite.define({
      .name = "fib",
      .title = "fib(35), a fork at every call",
      .group = kGroup,
      .size = 35,
      .small_size = 22,
      .answer = fib_by_iteration,
      .operation = "fork",
      .operations = fib_forks,
      .small_warm_up = true,
      .targets = {faster_than({kOneTbb}, 20), speed_up(kSpeedUp)},
  });
  suite.enter("fib", kSerial, [](Trial& trial) { return fib(trial.size()); });

  suite.define({
      .name = "nqueens",
      .title = "13 queens, a job per placement",
      .group = kGroup,
      .size = 13,
      .small_size = 8,
      .answer = [](int64_t side) -> int64_t { return side == 13 ? 73'712 : 92; },
      .operation = "job",
      .operations = [](int64_t side) { return count_placements(Board::empty(side)); },
      .small_warm_up = true,
      .targets = {faster_than({kOneTbb, kOpenMp}, 1.5), speed_up(kSpeedUp)},
  });
  suite.enter("nqueens", kSerial, search_queens<SerialJobs>);

  define_uts<t1_with_depth>(suite, "uts_t1", "Unbalanced Tree Search, T1", 10, 6);
  define_uts<t3_with_width>(suite, "uts_t3", "Unbalanced Tree Search, T3", 2000, 100);

  suite.define({
      .name = "matmul",
      .title = "Recursive matrix product, 1024 square",
      .group = kGroup,
      .size = 1024,
      .small_size = 128,
      .answer = matmul_checksum,
      .operation = "block",
      .operations = [](int64_t side) { return (side / 32) * (side / 32) * (side / 32); },
      .small_warm_up = true,
      .targets = {faster_than({kOneTbb, kOpenMp}, 1.0), speed_up(kSpeedUp)},
  });
  suite.enter("matmul", kSerial, [](Trial& trial) { return time_matmul(trial, multiply); });
});

}  // namespace

uts::Tree t1_with_depth(int64_t depth) {
  uts::Tree tree = *uts::find_tree("T1");
  if (std::exchange(tree.depth_limit, static_cast<int>(depth)) != depth) tree.published = {};
  return tree;
}

uts::Tree t3_with_width(int64_t width) {
  uts::Tree tree = *uts::find_tree("T3");
  if (std::exchange(tree.branching, static_cast<int>(width)) != width) tree.published = {};
  return tree;
}

}  // namespace bench
