// oneTBB's side of the workloads.

#include <absl/container/fixed_array.h>
#include <oneapi/tbb/blocked_range.h>
#include <oneapi/tbb/blocked_range2d.h>
#include <oneapi/tbb/enumerable_thread_specific.h>
#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/parallel_invoke.h>
#include <oneapi/tbb/parallel_reduce.h>
#include <oneapi/tbb/parallel_scan.h>
#include <oneapi/tbb/parallel_sort.h>
#include <oneapi/tbb/task_arena.h>
#include <oneapi/tbb/task_group.h>
#include <oneapi/tbb/version.h>

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <functional>
#include <latch>
#include <numeric>

#include "bench/harness/suite.h"
#include "bench/workloads/algorithms.h"
#include "bench/workloads/cliques.h"
#include "bench/workloads/contention.h"
#include "bench/workloads/loops.h"
#include "bench/workloads/matrix.h"
#include "bench/workloads/searches.h"
#include "bench/workloads/solvers.h"
#include "bench/workloads/tables.h"

namespace bench {
namespace {

// The recursions share one context. By default each call makes its own, which nearly doubles the
// cost of a fork.
int64_t fib(int64_t n, tbb::task_group_context& context) {
  if (n < 2) return n;
  int64_t a = 0;
  int64_t b = 0;
  tbb::parallel_invoke([&] { a = fib(n - 1, context); }, [&] { b = fib(n - 2, context); }, context);
  return a + b;
}

// Of task groups, halving and `parallel_reduce`, this is the fastest on n-queens.
struct HalvingJobs {
  template <class Job>
  int64_t sum(unsigned count, const Job& job, unsigned first = 0) const {
    if (count == 1) return job(first);
    const unsigned half = count / 2;
    int64_t a = 0;
    int64_t b = 0;
    tbb::parallel_invoke([&] { a = sum(half, job, first); },
                         [&] { b = sum(count - half, job, first + half); }, context);
    return a + b;
  }

  mutable tbb::task_group_context context;
};

// And this is the fastest on UTS.
struct GroupedJobs {
  template <class Job>
  int64_t sum(unsigned count, const Job& job) const {
    if (count == 1) return job(0);
    absl::FixedArray<int64_t> parts(count);
    tbb::task_group group(context);
    for (unsigned i = 1; i < count; ++i) group.run([&, i] { parts[i] = job(i); });
    parts[0] = job(0);
    group.wait();
    return std::accumulate(parts.begin(), parts.end(), int64_t{0});
  }

  mutable tbb::task_group_context context;
};

void multiply(const Product& product) {
  if (product.is_base_case()) return product.multiply_base_case();
  for (unsigned round = 0; round < 2; ++round) {
    const auto job = [&](unsigned quadrant) {
      return [&, quadrant] { multiply(product.part(round, quadrant)); };
    };
    tbb::parallel_invoke(job(0), job(1), job(2), job(3));
  }
}

void relax(const Sweep& sweep) {
  tbb::parallel_for(
      int64_t{1}, sweep.side - 1, [&](int64_t row) { sweep.relax_row(row); },
      tbb::static_partitioner());
}

int64_t sum(const int32_t* values, int64_t count) {
  using Range = tbb::blocked_range<const int32_t*>;
  return tbb::parallel_reduce(
      Range(values, values + count), int64_t{0},
      [](const Range& range, int64_t total) {
        return std::accumulate(range.begin(), range.end(), total);
      },
      std::plus<>());
}

void scan(std::span<const int64_t> values, int64_t* totals) {
  using Range = tbb::blocked_range<const int64_t*>;
  const int64_t* const first = values.data();
  tbb::parallel_scan(
      Range(first, first + values.size()), int64_t{0},
      [=](const Range& range, int64_t total, bool is_final) {
        if (!is_final) return std::accumulate(range.begin(), range.end(), total);
        return std::inclusive_scan(range.begin(), range.end(), totals + (range.begin() - first),
                                   std::plus<>(), total)[-1];
      },
      std::plus<>());
}

struct StaticallyPartitioned {
  using Range = tbb::blocked_range<int64_t>;

  static void each(int64_t count, auto shared_step) {
    const auto block = [shared_step](const Range& range) {
      const auto step = shared_step;
      for (int64_t i = range.begin(), end = range.end(); i < end; ++i) step(i);
    };
    tbb::parallel_for(Range(0, count), block, tbb::static_partitioner());
  }

  static double sum(int64_t count, auto shared_term) {
    const auto block = [shared_term](const Range& range, double total) {
      const auto term = shared_term;
      const int64_t end = range.end();
#pragma omp simd reduction(+ : total)
      for (int64_t i = range.begin(); i < end; ++i) total += term(i);
      return total;
    };
    return tbb::parallel_reduce(Range(0, count), 0.0, block, std::plus<>(),
                                tbb::static_partitioner());
  }
};

// The fastest of 1, 2, 3 and 5. Tasks take the branches in order, since halving visits more nodes.
constexpr int kCliqueCutOff = 2;

int64_t explore(const clique::Graph& graph, PlainCliqueSearch& search, const clique::Path& path,
                std::span<clique::Word> candidates) {
  if (path.size == kCliqueCutOff) return search.explore(path, candidates);
  const clique::Branches branches(graph, candidates, search.bound() - path.size);
  if (branches.count() == 0) search.offer(path);
  std::atomic<int> next = 0;
  std::atomic<int64_t> nodes = 1;
  const auto take_branches = [&](int) {
    clique::VertexSet narrowed(graph.words());
    for (int taken; (taken = next++) < branches.count();) {
      const int i = branches.best_after(taken, path.size);
      if (path.size + branches.most_added(i) <= search.bound()) continue;
      branches.narrow(i, narrowed);
      nodes += explore(graph, search, path.with(branches.vertex(i)), narrowed);
    }
  };
  const int tasks = std::min(branches.count(), tbb::this_task_arena::max_concurrency());
  tbb::parallel_for(0, tasks, take_branches, tbb::simple_partitioner());
  return nodes;
}

CliqueProof prove(const clique::SortedGraph& graph) {
  PlainCliqueSearch search(graph);
  clique::VertexSet all = graph.all_vertices();
  const int64_t nodes = explore(graph, search, {}, all);
  return {search.largest(), nodes};
}

// One table for each thread. The first becomes the result, so none is made or added in vain.
Bins count(std::span<const uint32_t> samples, std::size_t bins) {
  using Range = tbb::blocked_range<const uint32_t*>;
  tbb::enumerable_thread_specific<Bins> tables([bins] { return Bins(bins); });
  tbb::parallel_for(Range(samples.data(), samples.data() + samples.size()),
                    [&](const Range& range) {
                      Bins& table = tables.local();
                      for (const uint32_t sample : range) ++table[sample];
                    });
  Bins total = std::move(*tables.begin());
  for (auto table = tables.begin(); ++table != tables.end();) add_bins(total, *table);
  return total;
}

void cover(int side, const TileKernel& kernel) {
  tbb::parallel_for(tbb::blocked_range2d<int>(0, side, 0, side), [&](const auto& tile) {
    kernel({tile.rows().begin(), tile.rows().end(), tile.cols().begin(), tile.cols().end()});
  });
}

class OneTbbHost : public Host {
 public:
  // oneTBB starts threads on demand, so hold each in a job until all have come.
  explicit OneTbbHost(int workers)
      : limit_(tbb::global_control::max_allowed_parallelism, static_cast<std::size_t>(workers)),
        arena_(workers) {
    std::latch started(workers);
    arena_.execute([&] {
      tbb::parallel_for(
          0, workers, [&](int) { started.arrive_and_wait(); }, tbb::simple_partitioner());
    });
  }

  void run(Trial& trial) override {
    arena_.execute([&] { trial.run(); });
  }

 private:
  tbb::global_control limit_;
  tbb::task_arena arena_;
};

const Registration kRegistration([](Suite& suite) {
  suite.add_runtime<OneTbbHost>(kOneTbb, TBB_runtime_version());
  suite.enter("fib", kOneTbb, [](Trial& trial) {
    tbb::task_group_context context;
    return fib(trial.size(), context);
  });
  enter_solvers<StaticallyPartitioned>(suite, kOneTbb);
  enter_tables<count, cover>(suite, kOneTbb);
  suite.enter("crew_10", kOneTbb, run_batches<tbb::task_group, 10>);
  suite.enter("crew_1000", kOneTbb, run_batches<tbb::task_group, 1000>);
  suite.enter("nqueens", kOneTbb, search_queens<HalvingJobs>);
  suite.enter("uts_t1", kOneTbb, search_tree<GroupedJobs, t1_with_depth>);
  suite.enter("uts_t3", kOneTbb, search_tree<GroupedJobs, t3_with_width>);
  suite.enter("clique", kOneTbb, [](Trial& trial) { return time_cliques(trial, prove); });
  suite.enter("matmul", kOneTbb, [](Trial& trial) { return time_matmul(trial, multiply); });
  suite.enter("jacobi", kOneTbb, [](Trial& trial) { return time_jacobi(trial, relax); });
  suite.enter("reduce", kOneTbb, [](Trial& trial) { return time_sum(trial, sum); });
  suite.enter("sort", kOneTbb, [](Trial& trial) {
    return time_sort(trial, [](std::span<uint32_t> values) {
      tbb::parallel_sort(values.begin(), values.end());
    });
  });
  suite.enter("scan", kOneTbb, [](Trial& trial) { return time_scan(trial, scan); });
});

}  // namespace
}  // namespace bench
