// Fibers that are forced from thread to thread still know who and where they are.
//
// Holders occupy all workers but the traveller's. A new holder takes that one too, which frees the
// oldest holder's. So under any schedule the traveller can go on only by moving.

#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>
#include <cstdio>
#include <cstdlib>
#include <vector>

#include "tryst/sched/this_fiber.h"
#include "tryst/sync/channel.h"
#include "tryst/sync/fiber.h"
#include "tryst/sync/runtime.h"

namespace migration {

constexpr int kMoves = 200;

std::atomic<int> holders_placed;

// Passes no safe point, so nothing else runs on this worker meanwhile.
void hold_worker(int workers) {
  const int placed_before = holders_placed++;
  while (holders_placed < placed_before + workers) sched_yield();
}

// The kernel's answer, which no compiler can keep from before a switch.
long this_thread() { return syscall(SYS_gettid); }

// Exits at once: with a wrong idea of its worker, the runtime might never end.
void require(bool holds, const char* fault) {
  if (holds) return;
  std::fprintf(stderr, "after a move, %s\n", fault);
  std::_Exit(1);
}

void travel(int workers) {
  holders_placed = 0;
  std::vector<tryst::Fiber> holders;
  for (int i = 1; i < workers; ++i) holders.push_back(tryst::spawn([=] { hold_worker(workers); }));
  while (holders_placed < workers - 1) tryst::this_fiber::yield();

  const tryst::Channel<int> channel;
  const tryst::FiberId id = tryst::this_fiber::id();
  std::vector<long> thread_of_worker(static_cast<std::size_t>(workers));
  for (int move = 0; move < kMoves; ++move) {
    const long thread = this_thread();
    const int worker = tryst::this_fiber::worker();
    long& known_thread = thread_of_worker.at(static_cast<std::size_t>(worker));
    require(known_thread == 0 || known_thread == thread, "a worker is on another thread");
    known_thread = thread;

    // The traveller leaves by a receive, a send and a yield in turn.
    holders.push_back(tryst::spawn([=] {
      if (move % 3 == 0) channel.send(move);
      if (move % 3 == 1) require(channel.recv() == move, "a wrong message was sent");
      hold_worker(workers);
    }));
    if (move % 3 == 0) require(channel.recv() == move, "a wrong message was received");
    if (move % 3 == 1) channel.send(move);
    while (this_thread() == thread) tryst::this_fiber::yield();

    require(tryst::this_fiber::worker() != worker, "the fiber names its old worker");
    require(tryst::this_fiber::id() == id, "the fiber has another's ID");
  }
  holders_placed += workers;
  for (const tryst::Fiber& holder : holders) holder.join();
}

}  // namespace migration

// The checks also build this as a plugin, where a thread's state is found in another way.
[[gnu::used]] thread_local char migration_scratch[64 << 10];

extern "C" int plugin_answer() {
  for (const int workers : {2, 8}) {
    tryst::run({.workers = workers, .max_spare_threads = 0}, [=] { migration::travel(workers); });
  }
  return 42;
}

int main() { plugin_answer(); }
