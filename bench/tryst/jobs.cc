// Tryst's side of the fork-join and loop workloads, the small sort and the scan.

#include <cstdint>
#include <functional>
#include <utility>

#include "bench/harness/suite.h"
#include "bench/workloads/algorithms.h"
#include "bench/workloads/loops.h"
#include "bench/workloads/matrix.h"
#include "bench/workloads/searches.h"
#include "tryst/tryst.h"

namespace bench {
namespace {

int64_t fib(int64_t n) {
  if (n < 2) return n;
  const auto [a, b] = tryst::fork_join([n] { return fib(n - 1); }, [n] { return fib(n - 2); });
  return a + b;
}

int64_t fib_body(Trial& trial) { return fib(trial.size()); }

struct Jobs {
  template <class Job>
  int64_t sum(unsigned count, const Job& job) const {
    if (count == 1) return job(0);
    return tryst::parallel_reduce(0U, count, int64_t{0}, job, std::plus<>());
  }
};

void multiply(const Product& product) {
  if (product.is_base_case()) return product.multiply_base_case();
  for (unsigned round = 0; round < 2; ++round) {
    const auto job = [&](unsigned quadrant) {
      return [&, quadrant] { multiply(product.part(round, quadrant)); };
    };
    tryst::fork_join(job(0), job(1), job(2), job(3));
  }
}

void relax(const Sweep& sweep) {
  tryst::parallel_for(int64_t{1}, sweep.side - 1, [&](int64_t row) { sweep.relax_row(row); });
}

int64_t sum(const int32_t* values, int64_t count) {
  return tryst::parallel_reduce(
      int64_t{0}, count, int64_t{0}, [values](int64_t i) -> int64_t { return values[i]; },
      std::plus<>());
}

// The same work on 64 workers, to show how often they steal and wake each other.
void enter_crowded(Suite& suite, const char* name, const char* title, const char* original,
                   Body body) {
  Workload workload = suite.workload(original);
  workload.name = name;
  workload.title = title;
  workload.group = "Many workers";
  workload.workers = 64;
  workload.targets = {};
  suite.define(std::move(workload));
  suite.enter(name, kTryst, body);
}

tryst::Profile last_profile;

template <Body kBody>
int64_t profiled(Trial& trial) {
  int64_t answer = 0;
  last_profile = tryst::profile([&] { answer = kBody(trial); });
  return answer;
}

// Without the making of the matrices.
int64_t profiled_matmul(Trial& trial) {
  return time_matmul(trial, [](const Product& product) {
    last_profile = tryst::profile([&] { multiply(product); });
  });
}

// The page draws the estimates of NAME_profile beside the measured speed-ups of NAME.
template <Body kProfiled>
void enter_profile(Suite& suite, const char* name, const char* original) {
  Workload workload = suite.workload(original);
  workload.name = name;
  workload.group = "Work and span";
  workload.timed = false;
  workload.once = true;
  workload.workers = 1;
  workload.targets = {};
  suite.define(std::move(workload));
  suite.enter(name, kTryst, [](Trial& trial) {
    const int64_t answer = kProfiled(trial);
    trial.report("parallelism", last_profile.parallelism());
    return answer;
  });
}

const Registration kJobs([](Suite& suite) {
  constexpr Body kSearchT3 = search_tree<Jobs, t3_with_width>;
  constexpr Body kJacobi = [](Trial& trial) { return time_jacobi(trial, relax); };
  suite.enter("fib", kTryst, fib_body);
  suite.enter("nqueens", kTryst, search_queens<Jobs>);
  suite.enter("uts_t1", kTryst, search_tree<Jobs, t1_with_depth>);
  suite.enter("uts_t3", kTryst, kSearchT3);
  suite.enter("matmul", kTryst, [](Trial& trial) { return time_matmul(trial, multiply); });
  suite.enter("jacobi", kTryst, kJacobi);
  suite.enter("reduce", kTryst, [](Trial& trial) { return time_sum(trial, sum); });
  suite.enter("sort", kTryst, [](Trial& trial) {
    return time_sort(trial, [](std::span<uint32_t> values) { tryst::parallel_sort(values); });
  });
  suite.enter("scan", kTryst, [](Trial& trial) {
    return time_scan(trial, [](std::span<const int64_t> values, int64_t* totals) {
      tryst::parallel_scan(values, totals);
    });
  });

  enter_profile<profiled<fib_body>>(suite, "fib_profile", "fib");
  enter_profile<profiled<search_queens<Jobs>>>(suite, "nqueens_profile", "nqueens");
  enter_profile<profiled<search_tree<Jobs, t1_with_depth>>>(suite, "uts_t1_profile", "uts_t1");
  enter_profile<profiled<kSearchT3>>(suite, "uts_t3_profile", "uts_t3");
  enter_profile<profiled_matmul>(suite, "matmul_profile", "matmul");

  enter_crowded(suite, "crowd_forks", "fib(35) on 64 workers", "fib", fib_body);
  enter_crowded(suite, "crowd_search", "UTS T3 on 64 workers", "uts_t3", kSearchT3);
  enter_crowded(suite, "crowd_loops", "Jacobi stencil on 64 workers", "jacobi", kJacobi);
});

}  // namespace
}  // namespace bench
