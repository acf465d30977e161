// The fiber and channel workloads that other runtimes can do too.

#include "bench/workloads/messages.h"

#include <cstdint>

#include "bench/harness/suite.h"

namespace bench {
namespace {

constexpr const char* kGroup = "Fibers and channels";

int64_t skynet_fibers(int64_t leaves) { return (kSkynetFanOut * leaves - 1) / (kSkynetFanOut - 1); }

int64_t serial_pipeline(Trial& trial) {
  int64_t sum = 0;
  for (int64_t i = 0; i < trial.size(); ++i) {
    work_one_stage();
    work_one_stage();
    sum += i;
  }
  return sum;
}

void define_counting(Suite& suite, const char* name, const char* title, const char* operation,
                     const Target& target) {
  suite.define({
      .name = name,
      .title = title,
      .group = kGroup,
      .size = kMessages,
      .small_size = kFewMessages,
      .answer = sum_below,
      .operation = operation,
      .targets = {target},
  });
}

const Registration kRegistration([](Suite& suite) {
  define_counting(suite, "yield", "Yield among 16 fibers", "yield",
                  faster_than({kGo, kBoostFiber}, 3));
  define_counting(suite, "spawn_join", "Spawn and join", "fiber",
                  faster_than({kGo, kBoostFiber}, 4));
  suite.define({
      .name = "skynet",
      .title = "Skynet, a tree of fibers with a million leaves",
      .group = kGroup,
      .size = 1'000'000,
      .small_size = 1000,
      .answer = sum_below,
      .operation = "fiber",
      .operations = skynet_fibers,
      .targets = {faster_than({kGo, kBoostFiber}, 4)},
  });
  define_counting(suite, "rendezvous", "Rendezvous", "message",
                  faster_than({kGo, kBoostFiber}, 3.5));
  define_counting(suite, "request_reply", "Request and reply", "round trip",
                  faster_than({kGo, kBoostFiber}, 3.5));
  define_counting(suite, "select4", "4-way select on both sides", "message", faster_than({kGo}, 4));
  define_counting(suite, "buffered", "Buffer of 128, 4 senders and 4 receivers", "message",
                  faster_than({kGo}, 2.5, 4));
  suite.define({
      .name = "pipeline",
      .title = "Two-stage rendezvous pipeline, 50 µs a stage",
      .group = kGroup,
      .size = 1000,
      .small_size = 50,
      .answer = sum_below,
      .operation = "item",
      .small_warm_up = true,
      .targets = {speed_up(1.7)},
  });
  suite.enter("pipeline", kSerial, serial_pipeline);
});

}  // namespace
}  // namespace bench
