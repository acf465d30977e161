// A user's shared library, with Tryst inside.

#include "tryst/sched/this_fiber.h"
#include "tryst/sync/runtime.h"
#include "tryst/sync/speculate.h"

extern "C" [[gnu::visibility("default")]] int plugin_answer() {
  auto never_ends = []() -> int {
    for (;;) tryst::this_fiber::checkpoint();
  };
  return tryst::run([&] { return tryst::race(never_ends, [] { return 42; }); });
}
