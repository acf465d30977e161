#include "bench/workloads/matrix.h"

#include <array>
#include <vector>

namespace bench {
namespace {

// Small integers, so that every sum is exact in whatever order it is taken.
int64_t a_at(std::size_t i, std::size_t j) { return static_cast<int64_t>((7 * i + 3 * j) % 11); }
int64_t b_at(std::size_t i, std::size_t j) { return static_cast<int64_t>((5 * i + 9 * j) % 13); }
int64_t weight(std::size_t index) { return static_cast<int64_t>(index % 251) + 1; }

}  // namespace

void Product::multiply_base_case() const {
  for (std::size_t i = 0; i < kBaseCase; ++i) {
    std::array<double, kBaseCase> sums{};
    for (std::size_t k = 0; k < kBaseCase; ++k) {
      const double factor = a[(i * stride) + k];
      for (std::size_t j = 0; j < kBaseCase; ++j) sums[j] += factor * b[(k * stride) + j];
    }
    for (std::size_t j = 0; j < kBaseCase; ++j) c[(i * stride) + j] += sums[j];
  }
}

int64_t time_matmul(Trial& trial, void (*multiply)(const Product&)) {
  const auto n = static_cast<std::size_t>(trial.size());
  const std::size_t stride = n + 8;  // A power of two would put a block's rows in one cache set.
  std::vector<double> a(n * stride);
  std::vector<double> b(n * stride);
  std::vector<double> c(n * stride);
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < n; ++j) {
      a[(i * stride) + j] = static_cast<double>(a_at(i, j));
      b[(i * stride) + j] = static_cast<double>(b_at(i, j));
    }
  }

  trial.start();
  multiply({.a = a.data(), .b = b.data(), .c = c.data(), .n = n, .stride = stride});
  trial.stop();

  int64_t checksum = 0;
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < n; ++j) {
      checksum += weight(i) * static_cast<int64_t>(c[(i * stride) + j]) * weight(j);
    }
  }
  return checksum;
}

// w'(AB)w = (w'A)(Bw).
int64_t matmul_checksum(int64_t side) {
  const auto n = static_cast<std::size_t>(side);
  int64_t checksum = 0;
  for (std::size_t k = 0; k < n; ++k) {
    int64_t left = 0;
    int64_t right = 0;
    for (std::size_t i = 0; i < n; ++i) {
      left += weight(i) * a_at(i, k);
      right += b_at(k, i) * weight(i);
    }
    checksum += left * right;
  }
  return checksum;
}

}  // namespace bench
