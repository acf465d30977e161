// Fibers that are forced from thread to thread still know who and where they are.

#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>
#include <cstdio>

#include "tryst/sched/this_fiber.h"
#include "tryst/sync/channel.h"
#include "tryst/sync/fiber.h"
#include "tryst/sync/runtime.h"

namespace migration {

std::atomic<long> thread_of_worker[8];
std::atomic<bool> wrong = false;

void check_place(tryst::FiberId id) {
  const long thread = syscall(SYS_gettid);
  const long before = thread_of_worker[tryst::this_fiber::worker()].exchange(thread);
  if (tryst::this_fiber::id() != id || (before != 0 && before != thread)) wrong = true;
}

// A woken fiber queues behind its waker, which keeps its worker until the fiber has run elsewhere.
int count_moves() {
  const tryst::Channel<int> channel;
  std::atomic<int> arrivals = 0;
  std::atomic<int> moves = 0;
  auto play = [&](int side) {
    const tryst::FiberId id = tryst::this_fiber::id();
    for (int round = 0; round < 200; ++round) {
      const int worker = tryst::this_fiber::worker();
      check_place(id);
      side == 0 ? channel.send(round) : static_cast<void>(channel.recv());
      check_place(id);
      moves += tryst::this_fiber::worker() != worker;
      for (++arrivals; arrivals < 2 * (round + 1);) sched_yield();
    }
  };
  const tryst::Fiber other = tryst::spawn([&] { play(1); });
  play(0);
  other.join();
  return moves;
}

}  // namespace migration

int main() {
  for (const int workers : {2, 8}) {
    for (std::atomic<long>& thread : migration::thread_of_worker) thread = 0;
    const int moves =
        tryst::run({.workers = workers, .max_spare_threads = 0}, migration::count_moves);
    std::printf("%d moves on %d workers\n", moves, workers);
    if (moves == 0 || migration::wrong) return 1;
  }
}
