#include "tryst/gc/daemon_record.h"

#include <array>

#include "tryst/gc/tracer.h"
#include "tryst/runtime/per_process.h"
#include "tryst/runtime/spin_lock.h"
#include "tryst/runtime/stack_pool.h"
#include "tryst/sched/this_fiber.h"

namespace tryst::internal {
namespace {

constexpr int kRegistryShards = 64;

}  // namespace

// Workers register their daemons apart, so that they share no cache line.
struct alignas(2 * kCacheLine) DaemonRecord::Shard {
  SpinLock lock;
  List<Entry> entries;
  std::size_t started = 0;
};

DaemonRecord::Shard* DaemonRecord::shards() {
  static constinit PerProcess<std::array<Shard, kRegistryShards>> instance;
  return instance.get().data();
}

DaemonRecord::Shard& DaemonRecord::own_shard() {
  return shards()[(this_fiber::worker() + 1) % kRegistryShards];
}

void DaemonRecord::begin_life() {
  entry_.daemon = this;
  entry_.shard = &own_shard();
  const Locked locked(entry_.shard->lock);
  entry_.shard->entries.push_back(entry_);
}

void DaemonRecord::end_life() noexcept {
  const Locked locked(entry_.shard->lock);
  entry_.unlink();
}

bool DaemonRecord::due_for_collection(std::size_t interval) {
  Shard& shard = own_shard();
  const Locked locked(shard.lock);
  if (++shard.started < interval) return false;
  shard.started = 0;
  return true;
}

std::vector<Ref<DaemonRecord>> DaemonRecord::all() {
  std::vector<Ref<DaemonRecord>> daemons;
  for (int i = 0; i < kRegistryShards; ++i) {
    List<Entry>& entries = shards()[i].entries;
    const Locked locked(shards()[i].lock);
    for (Entry* entry = entries.front(); entry != nullptr; entry = entries.after(*entry)) {
      daemons.push_back(Ref<DaemonRecord>::share(*entry->daemon));
    }
  }
  return daemons;
}

void DaemonRecord::scan(Tracer& tracer) {
  scan_function(tracer);
  tracer.scan_stack(context, stack->top);
}

}  // namespace tryst::internal
