// Workloads that test the harness. Stand-in runtimes take the real ones' names.

#include <sched.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>

#include "bench/harness/suite.h"

namespace bench {
namespace {

class StandIn : public Host {
 public:
  explicit StandIn(int /*workers*/) {}
  void run(Trial& trial) override { trial.run(); }
};

int64_t count(Trial& trial) {
  volatile int64_t sum = 0;
  for (int64_t i = 0; i < trial.size(); ++i) sum = sum + i;

  cpu_set_t cpus;
  sched_getaffinity(0, sizeof cpus, &cpus);
  trial.report("cpus", CPU_COUNT(&cpus));
  trial.report("size", static_cast<double>(trial.size()));
  return sum;
}

int64_t wrong_after_warm_up(Trial& trial) {
  static int calls = 0;
  return count(trial) + (++calls > 1 ? 1 : 0);
}

int64_t hang(Trial& /*trial*/) {
  while (true) pause();
}

const Registration kRegistration([](Suite& suite) {
  suite.add_runtime<StandIn>(kTryst, "");
  suite.add_runtime<StandIn>(kOneTbb, "1.0");
  const auto define = [&](const char* name, Body ours, Body theirs, int memory_gib = 0) {
    suite.define({
        .name = name,
        .title = "\"quoted\" \\ <b>µ</b>\n",
        .size = 10'000,
        .small_size = 1000,
        .answer = sum_below,
        .memory_gib = memory_gib,
        .targets = {faster_than({kOneTbb}, 1), faster_than({kGo}, 1)},
    });
    suite.enter(name, kTryst, ours);
    suite.enter(name, kOneTbb, theirs);
  };
  define("right", count, count);
  suite.enter("right", kSerial, count);
  define("wrong_always", [](Trial&) { return int64_t{7}; }, count);
  define("wrong_later", count, wrong_after_warm_up);
  define("crash", [](Trial&) -> int64_t { std::abort(); }, count);
  define("we_hang", hang, count);
  define("they_hang", count, hang);
  define("huge", count, count, 1'000'000);
});

}  // namespace
}  // namespace bench
