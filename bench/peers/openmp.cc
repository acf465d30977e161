// OpenMP's side of the workloads.

#include <absl/container/fixed_array.h>

#include <cstdint>
#include <numeric>
#include <stdexcept>
#include <string>

#include "bench/harness/suite.h"
#include "bench/workloads/cholesky.h"
#include "bench/workloads/loops.h"
#include "bench/workloads/matrix.h"
#include "bench/workloads/searches.h"
#include "bench/workloads/solvers.h"

// <omp.h> belongs to one compiler, and clang-tidy cannot read that of g++.
extern "C" void omp_set_num_threads(int count) noexcept;

namespace bench {
namespace {

// Runs a body on one thread of a team, while the others take its tasks.
template <Body kBody>
int64_t in_team(Trial& trial) {
  int64_t answer = 0;
#pragma omp parallel
#pragma omp single
  answer = kBody(trial);
  return answer;
}

int64_t fib(int64_t n) {
  if (n < 2) return n;
  int64_t a = 0;
#pragma omp task shared(a)
  a = fib(n - 1);
  const int64_t b = fib(n - 2);
#pragma omp taskwait
  return a + b;
}

int64_t fib_body(Trial& trial) { return fib(trial.size()); }

struct Tasks {
  template <class Job>
  int64_t sum(unsigned count, const Job& job) const {
    if (count == 1) return job(0);
    absl::FixedArray<int64_t> parts(count);
    for (unsigned i = 1; i < count; ++i) {
#pragma omp task shared(parts, job)
      parts[i] = job(i);
    }
    parts[0] = job(0);
#pragma omp taskwait
    return std::accumulate(parts.begin(), parts.end(), int64_t{0});
  }
};

void multiply(const Product& product) {
  if (product.is_base_case()) return product.multiply_base_case();
  for (unsigned round = 0; round < 2; ++round) {
    for (unsigned quadrant = 1; quadrant < 4; ++quadrant) {
#pragma omp task shared(product)
      multiply(product.part(round, quadrant));
    }
    multiply(product.part(round, 0));
#pragma omp taskwait
  }
}

void multiply_in_team(const Product& product) {
#pragma omp parallel
#pragma omp single
  multiply(product);
}

void relax(const Sweep& sweep) {
#pragma omp parallel for schedule(static)
  for (int64_t row = 1; row < sweep.side - 1; ++row) sweep.relax_row(row);
}

int64_t sum(const int32_t* values, int64_t count) {
  int64_t total = 0;
#pragma omp parallel for simd schedule(static) reduction(+ : total)
  for (int64_t i = 0; i < count; ++i) total += values[i];
  return total;
}

struct StaticLoops {
  static void each(int64_t count, auto step) {
#pragma omp parallel for simd schedule(static) firstprivate(step)
    for (int64_t i = 0; i < count; ++i) step(i);
  }

  static double sum(int64_t count, auto term) {
    double total = 0;
#pragma omp parallel for simd schedule(static) firstprivate(term) reduction(+ : total)
    for (int64_t i = 0; i < count; ++i) total += term(i);
    return total;
  }
};

void factor(TiledMatrix& matrix) {
#pragma omp parallel
#pragma omp single
  matrix.for_each_step([&](int k, int i, int j) {
    TiledMatrix* const of = &matrix;
    [[maybe_unused]] Tile* const own = &matrix.tile(i, j);
    [[maybe_unused]] Tile* const left = &matrix.tile(i, k);
    [[maybe_unused]] Tile* const above = &matrix.tile(j, k);
#pragma omp task depend(inout : *own) depend(in : *left, *above) firstprivate(of, k, i, j)
    of->step(k, i, j);
  });
}

class OpenMpHost : public Host {
 public:
  explicit OpenMpHost(int workers) {
    omp_set_num_threads(workers);
    int started = 0;
#pragma omp parallel reduction(+ : started)
    ++started;
    if (started != workers) {
      throw std::runtime_error("OpenMP started " + std::to_string(started) + " threads, not " +
                               std::to_string(workers));
    }
  }

  void run(Trial& trial) override { trial.run(); }
};

const Registration kRegistration([](Suite& suite) {
  suite.add_runtime<OpenMpHost>(kOpenMp, std::to_string(_OPENMP));
  enter_solvers<StaticLoops>(suite, kOpenMp);
  suite.enter("fib", kOpenMp, in_team<fib_body>);
  suite.enter("nqueens", kOpenMp, in_team<search_queens<Tasks>>);
  suite.enter("uts_t1", kOpenMp, in_team<search_tree<Tasks, t1_with_depth>>);
  suite.enter("uts_t3", kOpenMp, in_team<search_tree<Tasks, t3_with_width>>);
  suite.enter("matmul", kOpenMp, [](Trial& trial) { return time_matmul(trial, multiply_in_team); });
  suite.enter("jacobi", kOpenMp, [](Trial& trial) { return time_jacobi(trial, relax); });
  suite.enter("reduce", kOpenMp, [](Trial& trial) { return time_sum(trial, sum); });
  suite.enter("cholesky", kOpenMp, [](Trial& trial) { return time_cholesky(trial, factor); });
});

}  // namespace
}  // namespace bench
