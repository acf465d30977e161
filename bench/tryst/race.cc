// How long the losers of a race outlive its winner.

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <vector>

#include "bench/harness/figures.h"
#include "bench/harness/suite.h"
#include "tryst/tryst.h"

namespace bench {
namespace {

using Clock = Trial::Clock;

constexpr int kLosers = 3;

// Notes the time at which it is unwound.
struct Stamp {
  ~Stamp() { when = Clock::now(); }
  Clock::time_point& when;
};

// Returns the number of losers that were unwound after the win.
int64_t race_once(std::vector<double>& latencies_us) {
  std::atomic<int> spinning = 0;
  Clock::time_point won;
  std::array<Clock::time_point, kLosers> unwound{};
  const auto winner = [&] {
    while (spinning.load() < kLosers) tryst::this_fiber::yield();
    won = Clock::now();
  };
  const auto loser = [&](unsigned index) {
    return [&, index] {
      const Stamp stamp{unwound[index]};
      ++spinning;
      while (true) tryst::this_fiber::checkpoint();
    };
  };
  tryst::race(winner, loser(0), loser(1), loser(2));
  const std::chrono::duration<double, std::micro> latency = std::ranges::max(unwound) - won;
  latencies_us.push_back(latency.count());
  return std::ranges::count_if(unwound, [&](Clock::time_point when) { return when >= won; });
}

int64_t race_cancel(Trial& trial) {
  std::vector<double> latencies_us;
  int64_t unwound = 0;
  for (int64_t i = 0; i < trial.size(); ++i) unwound += race_once(latencies_us);
  trial.report("median_cancel_us", median_of(latencies_us));
  return unwound;
}

const Registration kRace([](Suite& suite) {
  suite.define({
      .name = "race_cancel",
      .title = "From a race's win to 3 losers unwound",
      .group = "Cancellation",
      .size = 21,
      .small_size = 3,
      .answer = [](int64_t races) { return kLosers * races; },
      .operation = "race",
      .small_warm_up = true,
      .timed = false,  // Most of the time goes on the losers' slices before the win.
      .targets = {metric("median_cancel_us", 50)},
  });
  suite.enter("race_cancel", kTryst, race_cancel);
});

}  // namespace
}  // namespace bench
