// The lock workloads, for any library's mutex and condition variable.
#pragma once

#include <cstdint>
#include <mutex>

#include "bench/harness/trial.h"

namespace bench {

template <class Mutex>
int64_t lock_alone(Trial& trial) {
  static Mutex mutex;
  int64_t sum = 0;
  for (int64_t i = 0; i < trial.size(); ++i) {
    const std::scoped_lock lock(mutex);
    sum += i;
  }
  return sum;
}

// Two players take turns to add the next number. `spawn` starts one, and gives something to join.
template <class Mutex, class Condition, class Spawn>
int64_t take_turns(const Trial& trial, Spawn spawn) {
  Mutex mutex;
  Condition turn_changed;
  int64_t turn = 0;
  int64_t sum = 0;
  const auto play = [&](int64_t first) {
    std::unique_lock lock(mutex);
    for (int64_t mine = first; mine < trial.size(); mine += 2) {
      turn_changed.wait(lock, [&] { return turn == mine; });
      sum += turn++;
      turn_changed.notify_one();
    }
  };
  auto other = spawn([&] { play(1); });
  play(0);
  other.join();
  return sum;
}

}  // namespace bench
