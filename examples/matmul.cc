// Matrix multiplication by quadrants: two rounds of four jobs, so that no two jobs that run
// together write the same block.

#include <cstddef>
#include <cstdio>
#include <numeric>
#include <random>
#include <stdexcept>
#include <vector>

#include "examples/common/example.h"
#include "tryst/tryst.h"

namespace {

constexpr size_t kBaseCase = 32;

using Vector = std::vector<double>;

struct Range {
  size_t begin;
  size_t end;

  size_t size() const { return end - begin; }
  Range low() const { return {begin, begin + size() / 2}; }
  Range high() const { return {begin + size() / 2, end}; }
};

struct Matrix {
  explicit Matrix(size_t size) : size(size), cells(size * size) {}

  double* operator[](size_t row) { return &cells[row * size]; }
  const double* operator[](size_t row) const { return &cells[row * size]; }

  size_t size;
  Vector cells;
};

// c[rows, columns] += a[rows, inner] * b[inner, columns]
void multiply(const Matrix& a, const Matrix& b, Matrix& c, Range rows, Range columns, Range inner) {
  if (rows.size() <= kBaseCase) {
    for (size_t i = rows.begin; i < rows.end; ++i) {
      for (size_t k = inner.begin; k < inner.end; ++k) {
        double factor = a[i][k];
        for (size_t j = columns.begin; j < columns.end; ++j) c[i][j] += factor * b[k][j];
      }
    }
    return;
  }
  for (Range half : {inner.low(), inner.high()}) {
    tryst::fork_join([&] { multiply(a, b, c, rows.low(), columns.low(), half); },
                     [&] { multiply(a, b, c, rows.low(), columns.high(), half); },
                     [&] { multiply(a, b, c, rows.high(), columns.low(), half); },
                     [&] { multiply(a, b, c, rows.high(), columns.high(), half); });
  }
}

// Small whole numbers keep every sum exact, in any order.
void fill(Vector& cells, std::minstd_rand& random) {
  for (double& cell : cells) cell = static_cast<double>(1 + random() % 9);
}

Vector operator*(const Matrix& matrix, const Vector& vector) {
  Vector product(matrix.size);
  for (size_t row = 0; row < matrix.size; ++row) {
    product[row] = std::inner_product(vector.begin(), vector.end(), matrix[row], 0.0);
  }
  return product;
}

}  // namespace

int main(int argc, char** argv) {
  examples::CommandLine command_line("matmul",
                                     "Multiplies two N by N matrices, and checks the product.");
  int n = 0;
  command_line.add("N", "the matrices' size", examples::integer(n, 1, 8192));
  command_line.parse(argc, argv);

  return examples::run(command_line, [&] {
    Range all{0, static_cast<size_t>(n)};
    Matrix a(all.size()), b(all.size()), c(all.size());
    Vector probe(all.size());
    std::minstd_rand random;
    for (Vector* cells : {&a.cells, &b.cells, &probe}) fill(*cells, random);

    examples::Stopwatch stopwatch;
    multiply(a, b, c, all, all, all);
    stopwatch.stop();

    // Freivalds' check, which takes quadratic time.
    if (c * probe != a * (b * probe)) throw std::logic_error("the product is wrong");
    std::printf("%d x %d product checked; its cells sum to %.0f\n", n, n,
                std::reduce(c.cells.begin(), c.cells.end()));
    stopwatch.print();
    return 0;
  });
}
