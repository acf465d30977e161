#include "tryst/gc/spare_counts.h"

#include <mutex>
#include <new>
#include <utility>

#include "tryst/runtime/per_process.h"
#include "tryst/runtime/thread_probe.h"
#include "tryst/sched/workers/worker_thread.h"

namespace tryst::internal {
namespace {

// A worker that has run or slept this long with no safe point is not waited for.
constexpr Nanos kFlushPatience = 2 * kMillisecond;

struct Caches {
  std::mutex mutex;
  List<SpareCounts> all;
};

Caches& caches() {
  static constinit PerProcess<Caches> instance;
  return instance.get();
}

}  // namespace

TRYST_COLD SpareCounts::SpareCounts(WorkerView& worker) : worker_(worker) {
  const std::lock_guard locked(caches().mutex);
  caches().all.push_back(*this);
}

SpareCounts::~SpareCounts() {
  const std::lock_guard locked(caches().mutex);
  unlink();
}

// Null on a plain thread, or without memory.
TRYST_INLINE SpareCounts* SpareCounts::of_this_worker() noexcept {
  WorkerView& worker = current_view();
  if (worker.cache == nullptr && worker.scheduler != nullptr) [[unlikely]] {
    worker.cache = new (std::nothrow) SpareCounts(worker);
  }
  return static_cast<SpareCounts*>(worker.cache);
}

void SpareCounts::release_slowly(Counted& object) noexcept {
  SpareCounts* cache = object.may_linger() && !object.unique() ? of_this_worker() : nullptr;
  // A cache that is new has missed any recall() so far, but has taken the mutex after it.
  if (cache == nullptr || !object.may_linger()) return object.release();
  cache->in_use_.store(true, std::memory_order_relaxed);
  cache->slots_in_use_ = true;
  const Slot evicted = std::exchange(cache->place_for(object), {&object, 1});
  if (evicted.spare > 0) evicted.object->release(evicted.spare);
}

void SpareCounts::park_slowly(Counted& object) noexcept {
  SpareCounts* cache = of_this_worker();
  if (cache == nullptr) return object.release();
  cache->in_use_.store(true, std::memory_order_relaxed);
  if (Counted* evicted = std::exchange(cache->parked_, &object)) evicted->release();
}

void SpareCounts::flush() noexcept {
  if (!in_use_.load(std::memory_order_relaxed)) return;
  if (parked_ != nullptr) std::exchange(parked_, nullptr)->release();
  if (std::exchange(slots_in_use_, false)) {
    for (Slot& slot : slots_) {
      if (slot.spare > 0) slot.object->release(slot.spare);
      slot = {};
    }
  }
  in_use_ = false;
}

// Even an unused cache is asked, as it may be taking a count now. Its worker acquires the change to
// may_linger() as it clears the bit, and so takes no more.
void SpareCounts::recall() noexcept {
  WorkerCache* const own = current_view().cache;
  if (own != nullptr) own->flush();
  const std::lock_guard locked(caches().mutex);
  List<SpareCounts>& all = caches().all;
  for (SpareCounts* cache = all.front(); cache != nullptr; cache = all.after(*cache)) {
    if (cache != own) cache->worker_.attention.fetch_or(WorkerView::kFlush);
  }
}

void SpareCounts::flush_all(bool wait) {
  if (WorkerCache* own = current_view().cache) own->flush();
  const std::lock_guard locked(caches().mutex);
  List<SpareCounts>& all = caches().all;
  for (SpareCounts* cache = all.front(); cache != nullptr; cache = all.after(*cache)) {
    if (cache->in_use_) cache->worker_.attention.fetch_or(WorkerView::kFlush);
  }
  const Nanos asked_at = monotonic_now();
  for (SpareCounts* cache = all.front(); wait && cache != nullptr; cache = all.after(*cache)) {
    // It may be a guest's. If the seat changes hands from here on, that flushes the cache.
    const pid_t thread = static_cast<WorkerThread&>(cache->worker_).thread_id;
    const Nanos cpu_time = thread_cpu_time(thread);
    for (Backoff backoff; cache->in_use_ && cache->worker_.needs(WorkerView::kFlush);
         backoff.pause()) {
      if (monotonic_now() - asked_at < kFlushPatience) continue;
      if (thread_cpu_time(thread) - cpu_time >= kFlushPatience) break;
      if (thread_is_asleep(thread)) break;
    }
  }
}

}  // namespace tryst::internal
