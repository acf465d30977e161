// Tryst's side of the fiber and channel workloads, in plain calls.

#include "bench/workloads/messages.h"

#include <array>
#include <cstdint>
#include <numeric>
#include <vector>

#include "bench/harness/suite.h"
#include "bench/tryst/converse.h"
#include "tryst/tryst.h"

namespace bench {
namespace {

using Channel = tryst::Channel<int64_t>;

// Runs `function(i)` for each i below `kCount` on a fiber of its own, and adds up the results.
template <int kCount, class Function>
int64_t sum_on_fibers(Function function) {
  std::array<int64_t, kCount> sums{};
  std::vector<tryst::Fiber> all;
  for (unsigned i = 0; i < kCount; ++i) {
    all.push_back(tryst::spawn([&, i] { sums[i] = function(i); }));
  }
  for (const tryst::Fiber& fiber : all) fiber.join();
  return std::accumulate(sums.begin(), sums.end(), int64_t{0});
}

int64_t yield(Trial& trial) {
  return sum_on_fibers<kYielders>([n = trial.size()](int64_t first) {
    int64_t sum = 0;
    for (int64_t i = first; i < n; i += kYielders) {
      tryst::this_fiber::yield();
      sum += i;
    }
    return sum;
  });
}

int64_t spawn_join(Trial& trial) {
  int64_t sum = 0;
  for (int64_t i = 0; i < trial.size(); ++i) tryst::spawn([&sum, i] { sum += i; }).join();
  return sum;
}

void skynet_node(const Channel& parent, int64_t first, int64_t leaves) {
  if (leaves == 1) return parent.send(first);
  const Channel reports(kSkynetFanOut);
  const int64_t each = leaves / kSkynetFanOut;
  for (int i = 0; i < kSkynetFanOut; ++i, first += each) {
    tryst::spawn([reports, first, each] { skynet_node(reports, first, each); });
  }
  int64_t sum = 0;
  for (int i = 0; i < kSkynetFanOut; ++i) sum += reports.recv();
  parent.send(sum);
}

int64_t skynet(Trial& trial) {
  const Channel result(1);
  tryst::spawn([result, leaves = trial.size()] { skynet_node(result, 0, leaves); });
  return result.recv();
}

int64_t rendezvous(Trial& trial) {
  const Channel channel;
  return converse(
      trial, [&](int64_t i) { channel.send(i); }, [&](int64_t) { return channel.recv(); });
}

int64_t request_reply(Trial& trial) {
  const Channel requests;
  const Channel replies;
  return converse(
      trial, [&](int64_t) { replies.send(requests.recv()); },
      [&](int64_t i) {
        requests.send(i);
        return replies.recv();
      });
}

int64_t buffered(Trial& trial) {
  const Channel channel(kBufferSlots);
  return sum_on_fibers<2 * kBufferPairs>([&channel, n = trial.size()](int64_t index) {
    int64_t sum = 0;
    if (index < kBufferPairs) {
      for (int64_t i = index; i < n; i += kBufferPairs) channel.send(i);
    } else {
      for (int64_t i = 0; i < n; i += kBufferPairs) sum += channel.recv();
    }
    return sum;
  });
}

int64_t pipeline(Trial& trial) {
  const Channel channel;
  return converse(
      trial,
      [&](int64_t i) {
        work_one_stage();
        channel.send(i);
      },
      [&](int64_t) {
        const int64_t item = channel.recv();
        work_one_stage();
        return item;
      });
}

const Registration kPlainCalls([](Suite& suite) {
  suite.enter("yield", kTryst, yield);
  suite.enter("spawn_join", kTryst, spawn_join);
  suite.enter("skynet", kTryst, skynet);
  suite.enter("rendezvous", kTryst, rendezvous);
  suite.enter("request_reply", kTryst, request_reply);
  suite.enter("buffered", kTryst, buffered);
  suite.enter("pipeline", kTryst, pipeline);
});

}  // namespace
}  // namespace bench
