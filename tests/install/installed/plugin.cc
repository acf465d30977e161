// A user's shared library, with Tryst inside.

#include "tryst/sched/this_fiber.h"
#include "tryst/sync/runtime.h"
#include "tryst/sync/speculate.h"

// Far more than the C library keeps spare in each thread's static block.
thread_local char plugin_scratch[64 << 10];

extern "C" [[gnu::visibility("default")]] int plugin_answer() {
  plugin_scratch[0] = 42;
  const int answer = plugin_scratch[0];
  auto never_ends = []() -> int {
    for (;;) tryst::this_fiber::checkpoint();
  };
  return tryst::run([&] { return tryst::race(never_ends, [=] { return answer; }); });
}
