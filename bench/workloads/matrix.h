#pragma once

#include <cstddef>
#include <cstdint>

#include "bench/harness/trial.h"

namespace bench {

// The job `c += a * b` on square blocks of three matrices with the same row stride.
struct Product {
  static constexpr std::size_t kBaseCase = 32;

  const double* a;
  const double* b;
  double* c;
  std::size_t n;
  std::size_t stride;

  [[nodiscard]] bool is_base_case() const { return n <= kBaseCase; }

  // Compiled once, so that every runtime runs the same machine code.
  void multiply_base_case() const;

  // One of eight half-size jobs. The four of a round (0 or 1) write to different quadrants.
  [[nodiscard]] Product part(std::size_t round, std::size_t quadrant) const {
    const std::size_t half = n / 2;
    const std::size_t row = (quadrant / 2) * half;
    const std::size_t column = (quadrant % 2) * half;
    const std::size_t inner = round * half;
    return {.a = a + (row * stride) + inner,
            .b = b + (inner * stride) + column,
            .c = c + (row * stride) + column,
            .n = half,
            .stride = stride};
  }
};

// Times `multiply` on matrices of side `trial.size()`, and returns a checksum of the product.
int64_t time_matmul(Trial& trial, void (*multiply)(const Product&));

// That checksum, found without forming the product.
int64_t matmul_checksum(int64_t side);

}  // namespace bench
