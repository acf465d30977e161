#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "bench/harness/trial.h"

namespace bench {

struct alignas(64) Tile {
  static constexpr int kSide = 16;

  double columns[kSide][kSide];
};

// The lower half of a symmetric matrix, whose Cholesky factor is all ones.
class TiledMatrix {
 public:
  explicit TiledMatrix(int side);

  [[nodiscard]] std::size_t tile_count() const { return tiles_.size(); }
  static std::size_t index(int i, int j) {
    const auto row = static_cast<std::size_t>(i);
    return (row * (row + 1) / 2) + static_cast<std::size_t>(j);
  }
  Tile& tile(int i, int j) { return tiles_[index(i, j)]; }

  // Step k on tile (i, j) must follow step k - 1 on it, and the last steps on tiles (i, k) and
  // (j, k). Compiled once, so that every runtime runs the same machine code.
  void step(int k, int i, int j);

  // Calls `visit(k, i, j)` for each step, in an order that serial code could take.
  template <class Visit>
  void for_each_step(Visit visit) const {
    for (int k = 0; k < side_; ++k) {
      for (int j = k; j < side_; ++j) {
        for (int i = j; i < side_; ++i) visit(k, i, j);
      }
    }
  }

  [[nodiscard]] int64_t count_ones();

 private:
  int side_;
  std::vector<Tile> tiles_;
};

// Times `factor` on a matrix of `trial.size()` tiles a side, and reports the process's peak memory.
int64_t time_cholesky(Trial& trial, void (*factor)(TiledMatrix& matrix));

}  // namespace bench
