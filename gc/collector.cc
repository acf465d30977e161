#include "tryst/gc/collector.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <mutex>
#include <new>
#include <thread>

#include "tryst/gc/last_counts.h"
#include "tryst/gc/reachability.h"
#include "tryst/gc/spare_counts.h"
#include "tryst/runtime/per_process.h"
#include "tryst/sched/blocking.h"
#include "tryst/sched/this_fiber.h"
#include "tryst/sched/workers/simulation.h"

namespace tryst {
namespace internal {
namespace {

using Daemons = std::vector<Ref<DaemonRecord>>;

constexpr std::size_t kShortestInterval = 512;
// Each new daemon pays for scanning one survivor, or this much of survivors' memory.
constexpr std::size_t kBytesPerDaemon = 4096;
// How many daemons may be waiting to start or to unwind before their spawner is held up.
constexpr std::ptrdiff_t kLongestBacklog = 2048;
constexpr Nanos kLongestHoldUp = 20 * kMillisecond;

constinit PerProcess<std::mutex> census_mutex;
std::atomic<std::size_t> interval{kShortestInterval};

// Takes over `locked`, which holds `census_mutex`. Gives the victims to `killed`, unless that is
// null.
void kill_unreachable(std::unique_lock<std::mutex> locked, LastCounts& last, Daemons* killed) {
  Census census;
  Cancellation cancellation;
  try {
    const std::unique_lock held = std::move(locked);
    take_census(census);
    interval.store(std::max(
        {kShortestInterval, census.survivors, census.bytes_in_survivors / kBytesPerDaemon}));
    // All are killed before any runs, or one's clean-up could bring another back to life.
    for (const Ref<DaemonRecord>& daemon : census.unreachable) {
      daemon->kill_unless_done(cancellation);
    }
  } catch (...) {
    last.drop_all(census.unreachable);
    last.drop_all(census.held);
    throw;
  }
  // Releasing these first leaves it to the daemons to destroy what they hold. The scheduler's count
  // keeps each until it is woken.
  if (killed != nullptr) killed->swap(census.unreachable);
  last.drop_all(census.unreachable);
  last.drop_all(census.held);
}

bool is_at_rest(DaemonRecord& daemon) {
  return daemon.done.is_set() || daemon.while_blocked([] {});
}

// Unwinding is slower than spawning, so a spawner has to give way.
void let_backlog_drain(LastCounts& last) {
  if (current_view().scheduler != nullptr) current_view().attention.fetch_or(WorkerView::kSlice);
  Daemons daemons = DaemonRecord::all();
  auto unsettled = std::partition(daemons.begin(), daemons.end(), [](const auto& daemon) {
    return is_at_rest(*daemon) || (daemon->started && !daemon->killed.load());
  });
  if (daemons.end() - unsettled > kLongestBacklog) {
    blocking([&] {
      const Nanos deadline = monotonic_now() + kLongestHoldUp;
      while (unsettled != daemons.end() && monotonic_now() < deadline) {
        std::this_thread::sleep_for(std::chrono::microseconds(200));
        unsettled = std::find_if_not(unsettled, daemons.end(),
                                     [](const auto& daemon) { return is_at_rest(*daemon); });
      }
    });
  }
  last.drop_all(daemons);
}

}  // namespace

void collect_if_due() noexcept try {
  Simulation* const simulation = current_view().simulation;
  if (simulation != nullptr
          ? !simulation->collection_is_due(kShortestInterval)
          : !DaemonRecord::due_for_collection(interval.load(std::memory_order_relaxed))) {
    return;
  }
  SpareCounts::flush_all(false);
  LastCounts last;
  if (std::unique_lock locked(census_mutex.get(), std::try_to_lock); locked) {
    kill_unreachable(std::move(locked), last, nullptr);
  }
  if (simulation == nullptr) return let_backlog_drain(last);
  simulation->yield(current_fiber());
} catch (const std::bad_alloc&) {
  // Keeping dead daemons is only a leak.
}

}  // namespace internal

std::size_t gc::collect() {
  // Daemons that are about to block get the chance to.
  this_fiber::yield();
  internal::SpareCounts::flush_all(true);
  internal::Daemons killed;
  {
    internal::LastCounts last;
    internal::kill_unreachable(std::unique_lock(internal::census_mutex.get()), last, &killed);
  }
  for (const auto& daemon : killed) {
    for (int tries = 0; !internal::is_at_rest(*daemon); ++tries) {
      if (tries < 100) {
        this_fiber::yield();
      } else {
        this_fiber::sleep_for(std::chrono::microseconds(100));
      }
    }
  }
  return killed.size();
}

}  // namespace tryst
