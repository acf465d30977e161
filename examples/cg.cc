// Conjugate gradient on a sparse matrix. An iteration is three short loops, two of them sums, and
// none needs a grain size or a schedule.

#include <algorithm>
#include <cstdio>
#include <functional>
#include <utility>
#include <vector>

#include "examples/common/example.h"
#include "tryst/tryst.h"

namespace {

using Vector = std::vector<double>;

// In compressed rows.
struct Matrix {
  size_t size() const { return row_starts.size() - 1; }

  double row_times(size_t row, const Vector& x) const {
    double sum = 0;
    for (size_t k = row_starts[row]; k < row_starts[row + 1]; ++k) sum += values[k] * x[columns[k]];
    return sum;
  }

  std::vector<size_t> row_starts = {0};
  std::vector<size_t> columns;
  Vector values;
};

// The 5-point Laplacian on a square grid.
Matrix poisson(size_t side) {
  Matrix a;
  const auto add = [&](size_t column, double value) {
    a.columns.push_back(column);
    a.values.push_back(value);
  };
  for (size_t i = 0; i < side * side; ++i) {
    if (i >= side) add(i - side, -1);
    if (i % side > 0) add(i - 1, -1);
    add(i, 4);
    if (i % side < side - 1) add(i + 1, -1);
    if (i + side < side * side) add(i + side, -1);
    a.row_starts.push_back(a.columns.size());
  }
  return a;
}

struct Solution {
  Vector x;
  int iterations = 0;
};

Solution solve(const Matrix& a, const Vector& b) {
  const auto sum = [&](auto term) {
    return tryst::parallel_reduce(0, a.size(), 0.0, term, std::plus());
  };
  Vector x(a.size());
  Vector residual = b;
  Vector direction = b;
  Vector image(a.size());
  double error = sum([&](size_t i) { return b[i] * b[i]; });
  int iterations = 0;
  for (const double enough = 1e-22 * error; error > enough; ++iterations) {
    const double step = error / sum([&](size_t i) {
                          image[i] = a.row_times(i, direction);
                          return direction[i] * image[i];
                        });
    const double next_error = sum([&, step](size_t i) {
      x[i] += step * direction[i];
      residual[i] -= step * image[i];
      return residual[i] * residual[i];
    });
    tryst::parallel_for(0, a.size(), [&, keep = next_error / error](size_t i) {
      direction[i] = residual[i] + keep * direction[i];
    });
    error = next_error;
  }
  return {std::move(x), iterations};
}

}  // namespace

int main(int argc, char** argv) {
  examples::CommandLine command_line(
      "cg", "Solves Poisson's equation on an N by N grid, with a source of 1 in each cell.");
  int side = 0;
  command_line.add("N", "the side of the grid", examples::integer(side, 1, 3000));
  command_line.parse(argc, argv);

  return examples::run(command_line, [&] {
    const Matrix a = poisson(static_cast<size_t>(side));
    examples::Stopwatch stopwatch;
    const Solution solution = solve(a, Vector(a.size(), 1));
    std::printf("peak: %.4f, after %d iterations\n", std::ranges::max(solution.x),
                solution.iterations);
    stopwatch.print();
    return 0;
  });
}
