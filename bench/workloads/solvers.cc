// Short loops and conjugate gradient, and their serial forms.

#include "bench/workloads/solvers.h"

#include <algorithm>
#include <deque>
#include <numeric>
#include <utility>

#include "bench/workloads/array_pair.h"

namespace bench {
namespace {

constexpr int kShortLoopCalls = 1000;
constexpr auto kGap = std::chrono::microseconds(50);

struct SerialLoops {
  static void each(int64_t count, auto step) {
    for (int64_t i = 0; i < count; ++i) step(i);
  }

  static double sum(int64_t count, auto term) {
    double total = 0;
#pragma omp simd reduction(+ : total)
    for (int64_t i = 0; i < count; ++i) total += term(i);
    return total;
  }
};

// A Workload only points to its texts.
const char* keep_text(std::string text) {
  static std::deque<std::string> texts;
  return texts.emplace_back(std::move(text)).c_str();
}

Target against_the_best(double times) { return faster_than({kSerial, kOpenMp, kOneTbb}, times); }

void define_short_loop(Suite& suite, const std::string& kernel, const std::string& title,
                       int64_t (*answer)(int64_t)) {
  int64_t count = 1000;
  for (const char* size : kShortLoopSizes) {
    for (const bool gaps : {false, true}) {
      suite.define({
          .name = keep_text(kernel + "_" + size + (gaps ? "_gaps" : "")),
          .title = keep_text(title + " of " + std::to_string(count / 1000) + ",000 doubles" +
                             (gaps ? ", 50 µs apart" : "")),
          .group = "Short loops",
          .size = count,
          .small_size = 100,
          .answer = answer,
          .operation = "loop",
          .operations = [](int64_t) -> int64_t { return kShortLoopCalls; },
          .has_pauses = gaps,
          .targets = {against_the_best(count == 1000 ? 0.8 : 1.0)},
      });
    }
    count *= 10;
  }
}

void define_cg(Suite& suite, const std::string& name, const std::string& unknowns, int64_t size) {
  for (const bool from_main : {false, true}) {
    suite.define({
        .name = keep_text(name + (from_main ? "_main" : "")),
        .title = keep_text("Conjugate gradient, " + unknowns + " unknowns" +
                           (from_main ? ", no run" : "")),
        .group = "Parallel loops",
        .size = size,
        .small_size = 2500,
        .answer = answer_of<conjugate_gradient<SerialLoops>>,
        .operation = "iteration",
        .operations = [](int64_t count) -> int64_t { return cg_iterations(count); },
        .targets = {against_the_best(from_main ? 0.9 : 1.0)},
    });
  }
}

const Registration kSolvers([](Suite& suite) {
  define_short_loop(suite, "axpy", "y += 2x",
                    [](int64_t count) { return count * (1 + 2 * kShortLoopCalls); });
  define_short_loop(suite, "dot", "Dot product",
                    [](int64_t count) { return count * (1 + kShortLoopCalls); });
  define_cg(suite, "cg_10k", "10,000", 10'000);
  define_cg(suite, "cg_1m", "a million", 1'000'000);
  enter_solvers<SerialLoops>(suite, kSerial);
});

}  // namespace

int64_t time_short_loop(Trial& trial, ShortLoop loop, bool with_gaps) {
  const int64_t count = trial.size();
  ArrayPair arrays(static_cast<std::size_t>(count), 1.0);
  const double* const x = arrays.first().data();
  double* const y = arrays.second().data();

  double total = 0;
  trial.start();
  for (int call = 0; call < kShortLoopCalls; ++call) {
    total += loop(x, y, count);
    if (!with_gaps) continue;
    const auto began = Trial::Clock::now();
    auto now = began;
    while (now - began < kGap) now = Trial::Clock::now();
    trial.leave_out(now - began);
  }
  trial.stop();
  return std::llround(std::accumulate(y, y + count, total));
}

Poisson::Poisson(int64_t unknowns) {
  const auto side = static_cast<int32_t>(std::llround(std::sqrt(unknowns)));
  for (int32_t i = 0; i < unknowns; ++i) {
    row_starts.push_back(static_cast<int32_t>(columns.size()));
    const auto add = [&](bool exists, int32_t column) {
      if (!exists) return;
      columns.push_back(column);
      values.push_back(column == i ? 4 : -1);
    };
    add(i >= side, i - side);
    add(i % side > 0, i - 1);
    add(true, i);
    add(i % side < side - 1, i + 1);
    add(i + side < unknowns, i + side);
  }
  row_starts.push_back(static_cast<int32_t>(columns.size()));
}

// Too few for it to converge, after which it would divide by zero.
int cg_iterations(int64_t unknowns) { return unknowns == 10'000 ? 150 : 20; }

}  // namespace bench
