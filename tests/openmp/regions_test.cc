#include <sys/syscall.h>
#include <unistd.h>

#include "tests/support/probes.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

FIBER_TEST(OpenMp, ARegionKeepsItsThreadAtEverySafePoint) {
  for (const int threads : {1, 2}) {
    const Channel<int> numbers;
    std::atomic<int> moves = 0;
    const Future<int> total = future([numbers] {
      int sum = 0;
      for (const int number : numbers) sum += number;
      return sum;
    });
    parallel_for(0, 4, [&](int) {
#pragma omp parallel for num_threads(threads) schedule(dynamic)
      for (int i = 0; i < 25; ++i) {
        const long thread = syscall(SYS_gettid);
        numbers.send(1);
        this_fiber::yield();
        select(never(), timeout(20us));
        moves += syscall(SYS_gettid) != thread;
      }
    });
    numbers.close();
    EXPECT_EQ(total.get(), 100);
    EXPECT_EQ(moves, 0);
  }
}

FIBER_TEST(OpenMp, AKillWaitsForTheEndOfARegion) {
  const Channel<int> numbers;
  int sum = 0;
  const Fiber fiber = start([&] {
#pragma omp parallel num_threads(2)
#pragma omp master
    {
      const std::stop_token stop = this_fiber::stop_token();
      sum = numbers.recv() + numbers.recv();
      sum += parallel_reduce(0, 4, 0, [](int i) { return this_fiber::yield(), i; }, std::plus());
      EXPECT_TRUE(stop.stop_requested());
    }
    block_until_killed();
  });
  numbers.send(10);
  fiber.kill();
  numbers.send(20);
  fiber.join();
  EXPECT_EQ(sum, 36);
  kill_and_join(start_blocked(block_until_killed));
}

}  // namespace
}  // namespace tryst::testing
