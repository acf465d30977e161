#include "tryst/runtime/per_process.h"

#include <pthread.h>

namespace tryst::internal {

constinit Generation process_generation = kFirstGeneration;

namespace {

// A child runs its handlers in the order in which they were added, and the others may use Tryst.
[[gnu::constructor(101)]] void count_generations() {
  pthread_atfork(nullptr, nullptr, [] { ++process_generation; });
}

}  // namespace
}  // namespace tryst::internal
