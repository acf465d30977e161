#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "tryst/runtime/clock.h"
#include "tryst/runtime/doorbell.h"
#include "tryst/runtime/spin_lock.h"

namespace tryst::internal {

class Scheduler;
class WorkerThread;

// Who sleeps and who searches. A few workers at most search at once, and new work wakes one sleeper
// only if none does; a searcher that finds work wakes the next only if it sees more. But one that
// was woken and found a job wakes two, so that P sleepers are up after log P steps.
//
// Busy workers never read this object on a fast path. Instead, the last searcher to stop sets a bit
// in each worker's attention word, and then looks at each queue once more. A worker pushes without
// a fence, so the two can miss each other. That delays help but never stops progress, since the
// pusher is awake; the sleeper looks again after a nap, and the monitor after that.
class IdleWorkers {
 public:
  IdleWorkers(Scheduler& scheduler, int max_searchers, std::size_t max_workers);

  // Returns false if enough workers search already.
  bool start_search();
  void stop_search(WorkerThread& worker, bool woke_to_a_job);

  // Sleeps until there may be work, and returns as a searcher. Given a `nap`, it may instead become
  // the one watcher, which looks again after that long and so spares busy workers from waking
  // anybody for a woken fiber.
  void sleep(WorkerThread& worker, bool searching, Nanos nap);
  static Nanos next_nap(Nanos previous);

  void wake_one();
  // Those that listen for posts count as neither searching nor asleep. They watch this number.
  void call_listeners() { listener_calls_ += 1; }
  std::uint32_t calls_for_listeners() const { return listener_calls_; }
  // That one if it sleeps, and otherwise as wake_one().
  void wake(WorkerThread& worker);

  // Gives a sleeping worker to a plain thread, which then acts as that worker. If none sleeps, it
  // leaves a request for the next time, and the worker that takes it goes to sleep at once.
  WorkerThread* lend_seat();
  void return_seat(WorkerThread& seat, bool has_work);
  bool take_request_for_seat() { return seat_wanted_.load() && seat_wanted_.exchange(false); }

  // Counts a worker that starts or stops serving.
  void add_members(int change);

  bool any_idle() const { return sleeping_.load() + searching_.load() > 0; }
  int awake() const { return members_.load() - sleeping_.load(); }
  bool all_asleep() const { return awake() == 0; }
  std::uint64_t wakeups() const { return wakeups_; }

  // Rings `bell` once, when a worker next wakes; false, and no ring, if one is awake now.
  bool ring_when_active(Doorbell& bell);

  // Rung whenever the last worker falls asleep while the scheduler is stopping.
  Doorbell quiet;

 private:
  bool work_needs_searcher(const WorkerThread& self);
  bool count_awake(WorkerThread& worker);
  void wake_last(bool beside_searchers);

  Scheduler& scheduler_;
  const int max_searchers_;
  std::atomic<bool> seat_wanted_{false};
  SpinLock lock_;  // Guards every change below.
  std::atomic<int> searching_{0};
  std::atomic<int> sleeping_{0};
  std::atomic<int> members_{0};
  Relaxed<WorkerThread*> watcher_;
  Relaxed<std::uint64_t> wakeups_;
  // The last to fall asleep, whose cache is warm, wakes first.
  std::vector<WorkerThread*> sleepers_;
  Doorbell* activity_bell_ = nullptr;
  alignas(kCacheLine) Relaxed<std::uint32_t> listener_calls_;  // A hint, under no lock.
};

}  // namespace tryst::internal
