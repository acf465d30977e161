#include "tryst/sched/jobs/lead.h"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "tryst/sched/this_fiber.h"
#include "tryst/sched/workers/scheduler.h"
#include "tryst/sched/workers/worker_thread.h"

namespace tryst::internal {
namespace {

// Enough for the workers to have a choice, and few enough to stay in their caches.
constexpr std::int64_t kLeadPerWorker = 1024;
// Counting the ends costs a cache miss for each worker.
constexpr std::int64_t kMadePerLook = 256;
// With fewer, the graph is narrow here, and more of it may widen it.
constexpr std::size_t kFewestToFetch = 2;
constexpr std::size_t kMostToFetch = 256;

// An estimate, which any fiber's end lowers. An error costs only time or memory, and fades.
struct Lead {
  std::int64_t made = 0;
  std::uint64_t ends_seen = 0;
  std::int64_t length = 0;
};

// Out of line, since the caller may change threads.
[[gnu::noinline]] bool is_far_ahead(const Scheduler& scheduler) {
  constinit thread_local Lead lead;
  const std::int64_t limit = kLeadPerWorker * scheduler.options().workers;
  if (++lead.made % kMadePerLook == 0) {
    std::uint64_t ends = 0;
    for (const WorkerThread* worker : scheduler.workers()) ends += worker->fibers_ended;
    const auto ended = static_cast<std::int64_t>(ends - std::exchange(lead.ends_seen, ends));
    lead.length = std::clamp<std::int64_t>(lead.length + kMadePerLook - ended, 0, 2 * limit);
  }
  return lead.length > limit;
}

// Moves half the jobs of some worker here, as this one would if it were idle.
bool fetch_jobs(Worker& worker, const Family& family) {
  for (WorkerThread* other : worker.scheduler->workers()) {
    JobQueue& jobs = other->jobs;
    if (jobs.size() < kFewestToFetch || !jobs.holds_jobs_of(&family)) continue;
    List<Task> haul;
    {
      const Visit visit(*other);
      for (std::size_t left = std::min(jobs.size() / 2, kMostToFetch); left > 0; --left) {
        Job* job = jobs.take_oldest();
        if (job == nullptr) break;
        haul.push_back(*job);
      }
    }
    worker.keep_jobs(haul);
    return worker.jobs.holds_jobs_of(&family);
  }
  return false;
}

}  // namespace

void limit_lead() {
  safe_point();
  if (current_view().scheduler == nullptr) return;
  Worker& worker = current_worker();
  if (!is_far_ahead(*worker.scheduler) || worker.queue.has_runnable()) return;
  const Family* family = worker.fiber->family.load(std::memory_order_relaxed);
  if (family == nullptr || !worker.starts_jobs || worker.fiber->is_pinned()) return;
  if (worker.jobs.holds_jobs_of(family) || family->offers_jobs() || fetch_jobs(worker, *family)) {
    this_fiber::yield();
  }
}

}  // namespace tryst::internal
