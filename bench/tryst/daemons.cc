// The collector's cost.

#include <sys/resource.h>

#include <cstdint>
#include <vector>

#include "bench/harness/suite.h"
#include "tryst/tryst.h"

namespace bench {
namespace {

tryst::Receiver<int64_t> count_from(int64_t first) {
  const tryst::Channel<int64_t> out;
  tryst::spawn_daemon([out, first] {
    for (int64_t i = first;; ++i) out.send(i);
  });
  return out;
}

int64_t drop_generators(Trial& trial) {
  int64_t sum = 0;
  for (int64_t i = 0; i < trial.size(); ++i) sum += count_from(i).recv();
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  trial.report("peak_resident_mib", static_cast<double>(usage.ru_maxrss) / 1024);
  return sum;
}

// From the call until every daemon has unwound.
template <bool kChained>
int64_t collect_daemons(Trial& trial) {
  const uint64_t others = tryst::stats().live_fibers;
  {
    std::vector<tryst::Channel<int>> held(1);
    for (int64_t i = 0; i < trial.size(); ++i) {
      const tryst::Channel<int> in = kChained ? held.back() : tryst::Channel<int>();
      const tryst::Channel<int> out;
      held.push_back(out);
      const tryst::Channel<int> started;
      tryst::spawn_daemon([in, out, started] {
        started.send(0);
        tryst::select(in.recv_event(), out.recv_event());
      });
      started.recv();
      tryst::this_fiber::yield();
    }
    tryst::this_fiber::sleep_for(std::chrono::milliseconds(5));
  }
  trial.start();
  std::size_t collected = 0;
  while (tryst::stats().live_fibers > others) collected += tryst::gc::collect();
  return static_cast<int64_t>(collected);
}

const Registration kDaemons([](Suite& suite) {
  suite.define({
      .name = "generators",
      .title = "Ten million generators, each read once and dropped",
      .group = "Daemons",
      .size = 10'000'000,
      .small_size = 2000,
      .answer = sum_below,
      .operation = "daemon",
      .small_warm_up = true,
      .once = true,
      .workers = 2,
      .targets = {metric("peak_resident_mib", 200)},
  });
  suite.enter("generators", kTryst, drop_generators);

  auto define = [&](const char* name, const char* title, int64_t size, Body body) {
    suite.define({
        .name = name,
        .title = title,
        .group = "Daemons",
        .size = size,
        .small_size = 100,
        .answer = [](int64_t daemons) { return daemons; },
        .operation = "daemon",
        .small_warm_up = true,
        .once = true,
        .workers = 2,
    });
    suite.enter(name, kTryst, body);
  };
  define("collect_10k", "Collecting 10,000 separate daemons", 10'000, collect_daemons<false>);
  define("collect_100k", "Collecting 100,000 separate daemons", 100'000, collect_daemons<false>);
  define("collect_chain_10k", "Collecting a chain of 10,000 daemons", 10'000,
         collect_daemons<true>);
  define("collect_chain_100k", "Collecting a chain of 100,000 daemons", 100'000,
         collect_daemons<true>);
});

}  // namespace
}  // namespace bench
