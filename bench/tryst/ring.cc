// A token passed along very many blocked fibers: their memory, and the cost of waking a cold one.

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "bench/harness/figures.h"
#include "bench/harness/suite.h"
#include "bench/workloads/messages.h"
#include "tryst/tryst.h"

namespace bench {
namespace {

using namespace std::chrono_literals;

constexpr int kLargeRing = 100'000;

// The process's resident memory plus its page tables.
double footprint_kib() { return status_kib({"VmRSS:", "VmPTE:"}); }

// Waits for the runtime to give memory back as it idles: until under 2% is left, or ten seconds.
double percent_kept(double before_kib, double grown_kib) {
  const auto deadline = Trial::Clock::now() + 10s;
  while (true) {
    const double percent = 100 * (footprint_kib() - before_kib) / grown_kib;
    if (percent < 2 || Trial::Clock::now() > deadline) return percent;
    tryst::this_fiber::sleep_for(100ms);
  }
}

int64_t ring(Trial& trial) {
  const auto count = static_cast<std::size_t>(trial.size());
  const std::vector<tryst::Channel<int64_t>> links(count + 1);
  const auto lap = [&](int64_t token) {
    links.front().send(token);
    return links.back().recv();
  };

  const double before_kib = footprint_kib();
  const auto spawning = Trial::Clock::now();
  for (std::size_t i = 0; i < count; ++i) {
    tryst::spawn([in = links[i], out = links[i + 1]] {
      while (const std::optional<int64_t> token = in.next()) out.send(*token + 1);
      out.close();
    });
  }
  lap(0);  // Now every fiber has run, and so has a stack.
  const std::chrono::duration<double, std::nano> starting = Trial::Clock::now() - spawning;
  const double grown_kib = footprint_kib() - before_kib;
  trial.report("start_ns_per_fiber", starting.count() / static_cast<double>(count));
  trial.report("kib_per_fiber", grown_kib / static_cast<double>(count));

  int64_t token = 0;
  trial.start();
  for (int i = 0; i < kRingLaps; ++i) token = lap(token);
  trial.stop();

  links.front().close();
  if (links.back().next()) return -1;
  // A small ring fits in the stacks that the runtime keeps ready.
  if (count >= kLargeRing) {
    const auto ended = Trial::Clock::now();
    trial.report("percent_kept", percent_kept(before_kib, grown_kib));
    trial.report("seconds_to_return",
                 std::chrono::duration<double>(Trial::Clock::now() - ended).count());
  }
  return token;
}

const Registration kRing([](Suite& suite) {
  const auto add = [&](const char* name, const char* title, int size, std::vector<Target> targets) {
    const auto hops = [](int64_t fibers) { return kRingLaps * fibers; };
    suite.define({
        .name = name,
        .title = title,
        .group = "Many fibers",
        .size = size,
        .small_size = 100,
        .answer = hops,
        .operation = "hop",
        .operations = hops,
        .small_warm_up = true,  // A full one would leave memory behind, and hide the growth.
        .once = true,
        .memory_gib = 1 + (size / 160'000),
        .targets = std::move(targets),
    });
    suite.enter(name, kTryst, ring);
  };
  add("ring_100k", "A token through 100,000 blocked fibers", kLargeRing, {});
  add("ring_million", "A token through a million blocked fibers", 1'000'000,
      {metric("kib_per_fiber", 5.5), metric("percent_kept", 10), cost_over("ring_100k")});
});

}  // namespace
}  // namespace bench
