// Measures one workload on one runtime with Google Benchmark. The driver starts a process for each
// sample, so no runtime meets another's spinning threads or used heap.

#include <benchmark/benchmark.h>

#include <charconv>
#include <cstdio>
#include <exception>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "bench/harness/suite.h"

namespace bench {
namespace {

void print_usage() {
  std::puts(
      "usage: measure WORKLOAD RUNTIME WORKERS [small] [Google Benchmark's flags]\n"
      "       measure catalog");
}

int parse_workers(const std::string& text) {
  int workers = 0;
  const char* end = text.data() + text.size();
  if (std::from_chars(text.data(), end, workers).ptr != end || workers < 1) {
    throw std::invalid_argument("'" + text + "' is not a worker count");
  }
  return workers;
}

// Runs a body at one size, and refuses a wrong answer.
class CheckedRun {
 public:
  CheckedRun(const Workload& workload, Body body, int64_t size)
      : body_(body), size_(size), expected_(workload.answer(size)) {}

  Trial operator()(Host& host) const {
    Trial trial(body_, size_);
    host.run(trial);
    const std::optional<int64_t> answer = trial.answer();
    if (answer != expected_) {
      throw std::runtime_error("wrong answer at size " + std::to_string(size_) + ": got " +
                               (answer ? std::to_string(*answer) : "none") + ", expected " +
                               std::to_string(expected_));
    }
    return trial;
  }

 private:
  Body body_;
  int64_t size_;
  int64_t expected_;
};

// The time is the trial's own: Google Benchmark's clocks would include entering the runtime.
void iterate(benchmark::State& state, Host& host, const CheckedRun& run) {
  while (state.KeepRunning()) {
    const Trial trial = run(host);
    state.SetIterationTime(trial.seconds());
    for (const auto& [name, value] : trial.metrics()) {
      benchmark::Counter& counter = state.counters[name];
      counter = {counter.value + value, benchmark::Counter::kAvgIterations};
    }
  }
}

void measure(const Suite& suite, const std::vector<std::string>& args, bool small) {
  const Workload& workload = suite.workload(args[0]);
  const Runtime& runtime = suite.runtime(args[1]);
  const Body body = suite.entry(args[0], args[1]).body;
  const CheckedRun run(workload, body, small ? workload.small_size : workload.size);
  const CheckedRun warm_up =
      workload.small_warm_up ? CheckedRun(workload, body, workload.small_size) : run;

  const std::unique_ptr<Host> host = runtime.start(parse_workers(args[2]));
  warm_up(*host);

  const std::string name = args[0] + '/' + args[1] + "/workers:" + args[2];
  // NOLINTNEXTLINE(clang-analyzer-cplusplus.NewDeleteLeaks): Google Benchmark owns the result.
  auto* benchmark = benchmark::RegisterBenchmark(
      name.c_str(), [&](benchmark::State& state) { iterate(state, *host, run); });
  benchmark->UseManualTime()->Unit(benchmark::kNanosecond);
  if (workload.once || workload.has_pauses || !workload.timed) benchmark->Iterations(1);
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
}

}  // namespace
}  // namespace bench

int main(int argc, char** argv) try {
  benchmark::Initialize(&argc, argv, bench::print_usage);
  const std::vector<std::string> args(argv + 1, argv + argc);
  const bool small = args.size() == 4 && args[3] == "small";
  if (args.size() == 1 && args[0] == "catalog") {
    std::puts(bench::Suite::registered().catalog().c_str());
  } else if (args.size() == 3 || small) {
    bench::measure(bench::Suite::registered(), args, small);
  } else {
    bench::print_usage();
    return 2;
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
