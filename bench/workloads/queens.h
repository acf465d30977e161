#pragma once

#include <array>
#include <cstdint>

namespace bench {

// A board with its first rows filled, as masks of the squares attacked in the next row.
struct Board {
  static constexpr int kMaxSide = 16;

  // The legal placements in the next row, one bit each.
  struct Moves {
    std::array<uint16_t, kMaxSide> squares;
    unsigned count = 0;
  };

  uint32_t row_mask;
  uint32_t columns = 0;
  uint32_t rising = 0;
  uint32_t falling = 0;

  static Board empty(int64_t side) { return {.row_mask = (1U << side) - 1}; }

  [[nodiscard]] bool is_full() const { return columns == row_mask; }

  [[nodiscard]] Moves moves() const {
    Moves moves;
    for (uint32_t free = row_mask & ~(columns | rising | falling); free != 0; free &= free - 1) {
      moves.squares[moves.count++] = static_cast<uint16_t>(free & -free);
    }
    return moves;
  }

  [[nodiscard]] Board with(uint32_t square) const {
    return {.row_mask = row_mask,
            .columns = columns | square,
            .rising = (rising | square) << 1,
            .falling = (falling | square) >> 1};
  }
};

}  // namespace bench
