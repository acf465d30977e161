// Tryst's locks, beside std::mutex.

#include "bench/workloads/locks.h"

#include <thread>

#include "bench/harness/suite.h"
#include "bench/workloads/messages.h"
#include "tryst/tryst.h"

namespace bench {
namespace {

// Until a process has had a second thread, glibc's mutex leaves out its locked instructions.
int64_t lock_std_mutex(Trial& trial) {
  std::thread([] {}).join();
  trial.start();
  return lock_alone<std::mutex>(trial);
}

const Registration kLocks([](Suite& suite) {
  suite.define({
      .name = "mutex",
      .title = "Uncontended lock and unlock, against std::mutex",
      .group = "Locks",
      .size = 1'000'000,
      .small_size = 1000,
      .answer = sum_below,
      .operation = "lock",
      .workers = 1,
      .targets = {faster_than({kSerial}, 1.0)},
  });
  suite.enter("mutex", kSerial, lock_std_mutex);
  suite.enter("mutex", kTryst, lock_alone<tryst::Mutex>);

  suite.define({
      .name = "condition",
      .title = "Hand-off through a condition variable",
      .group = "Locks",
      .size = kMessages,
      .small_size = kFewMessages,
      .answer = sum_below,
      .operation = "turn",
      .targets = {faster_than({kBoostFiber}, 3)},
  });
  suite.enter("condition", kTryst, [](Trial& trial) {
    return take_turns<tryst::Mutex, tryst::Condition>(
        trial, [](auto player) { return tryst::spawn(player); });
  });
});

}  // namespace
}  // namespace bench
