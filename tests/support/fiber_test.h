// Tests that run at 1, 2 and 8 workers, and fail if they leave a fiber or a handle behind.
//
//   FIBER_TEST(Channel, Meets) {  // The body is a runtime's first fiber.
//     tryst::Channel<int> numbers;
//     tryst::spawn([numbers] { numbers.send(1); });
//     EXPECT_EQ(numbers.recv(), 1);
//   }
//
//   WORKERS_TEST(Run, Returns) {  // The body is on a plain thread, and is given `workers`.
//     EXPECT_EQ(tryst::run({.workers = workers}, [] { return 1; }), 1);
//   }
//
// GTEST_SKIP leaves out the later counts too, so a body that needs more workers just returns.
#pragma once

#include <gtest/gtest.h>

#include <chrono>

#include "tryst/runtime/platform.h"

namespace tryst::testing {

using namespace std::chrono_literals;

// A count that takes about as long under a sanitizer as `count` does without.
constexpr int scaled(int count) {
  const int divisor = TRYST_TSAN ? 100 : TRYST_ASAN ? 20 : 1;
  return count > divisor ? count / divisor : 1;
}

// Both fail the test if runtime objects are left over once the runtimes have ended. The second also
// fails it if an error reaches on_error, or a fiber other than a daemon outlives `body`.
void at_each_worker_count(void (*body)(int workers));
void on_each_runtime(void (*body)());

// Returns once every other fiber of this runtime is blocked or has ended.
void wait_until_others_block();

}  // namespace tryst::testing

#define WORKERS_TEST(suite, name)                                                      \
  void suite##_##name##_body(int workers);                                             \
  TEST(suite, name) { ::tryst::testing::at_each_worker_count(suite##_##name##_body); } \
  void suite##_##name##_body([[maybe_unused]] int workers)

#define FIBER_TEST(suite, name)                                                   \
  void suite##_##name##_body();                                                   \
  TEST(suite, name) { ::tryst::testing::on_each_runtime(suite##_##name##_body); } \
  void suite##_##name##_body()
