// Short loops and conjugate gradient, written once over a runtime's two kinds of loop:
//   Loops::each(n, f)   calls f(i) for each i below n;
//   Loops::sum(n, f)    adds up f(i).
#pragma once

#include <chrono>
#include <cmath>
#include <cstdint>
#include <string>
#include <vector>

#include "bench/harness/suite.h"

namespace bench {

// Calls `loop` again and again on the same two arrays, and adds up what it gives and leaves.
using ShortLoop = double (*)(const double* x, double* y, int64_t count);
int64_t time_short_loop(Trial& trial, ShortLoop loop, bool with_gaps);

// The 5-point Poisson matrix of a square grid, in compressed rows.
struct Poisson {
  explicit Poisson(int64_t unknowns);

  std::vector<int32_t> row_starts;
  std::vector<int32_t> columns;
  std::vector<double> values;
};

int cg_iterations(int64_t unknowns);

template <class Loops>
[[gnu::noinline]] double axpy(const double* x, double* y, int64_t count) {
  Loops::each(count, [=](int64_t i) { y[i] += 2 * x[i]; });
  return 0;
}

template <class Loops>
[[gnu::noinline]] double dot(const double* x, double* y, int64_t count) {
  return Loops::sum(count, [=](int64_t i) { return x[i] * y[i]; });
}

// Gives four digits of the solution's logarithm, which no order of summing changes.
template <class Loops>
int64_t conjugate_gradient(Trial& trial) {
  const int64_t n = trial.size();
  const Poisson matrix(n);
  std::vector<double> vectors(static_cast<std::size_t>(4 * n), 1.0);
  double* const x = vectors.data();
  double* const r = x + n;
  double* const p = r + n;
  double* const q = p + n;
  std::fill_n(x, n, 0.0);
  const int32_t* const starts = matrix.row_starts.data();
  const int32_t* const columns = matrix.columns.data();
  const double* const values = matrix.values.data();

  trial.start();
  auto residual = static_cast<double>(n);
  for (int left = cg_iterations(n); left > 0; --left) {
    const double alpha = residual / Loops::sum(n, [=](int64_t i) {
                           double row = 0;
                           for (int32_t k = starts[i]; k < starts[i + 1]; ++k)
                             row += values[k] * p[columns[k]];
                           q[i] = row;
                           return p[i] * row;
                         });
    const double next = Loops::sum(n, [=](int64_t i) {
      x[i] += alpha * p[i];
      r[i] -= alpha * q[i];
      return r[i] * r[i];
    });
    const double beta = next / residual;
    Loops::each(n, [=](int64_t i) { p[i] = r[i] + (beta * p[i]); });
    residual = next;
  }
  trial.stop();
  return std::llround(1000 * std::log(x[n / 2 + std::llround(std::sqrt(n)) / 2]));
}

inline constexpr const char* kShortLoopSizes[] = {"1k", "10k", "100k"};

template <ShortLoop kLoop>
void enter_short_loop(Suite& suite, const std::string& kernel, const char* runtime) {
  for (const char* size : kShortLoopSizes) {
    const std::string name = kernel + "_" + size;
    suite.enter(name.c_str(), runtime,
                [](Trial& trial) { return time_short_loop(trial, kLoop, false); });
    suite.enter((name + "_gaps").c_str(), runtime,
                [](Trial& trial) { return time_short_loop(trial, kLoop, true); });
  }
}

// A peer's loops are always called from a plain thread, so it needs no `cg_from_main` of its own.
template <class Loops>
void enter_solvers(Suite& suite, const char* runtime,
                   Body cg_from_main = conjugate_gradient<Loops>) {
  enter_short_loop<axpy<Loops>>(suite, "axpy", runtime);
  enter_short_loop<dot<Loops>>(suite, "dot", runtime);
  for (const char* name : {"cg_10k", "cg_1m"})
    suite.enter(name, runtime, conjugate_gradient<Loops>);
  for (const char* name : {"cg_10k_main", "cg_1m_main"}) suite.enter(name, runtime, cg_from_main);
}

}  // namespace bench
