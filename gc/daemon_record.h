#pragma once

#include <cstddef>
#include <source_location>
#include <vector>

#include "tryst/gc/fiber_record.h"
#include "tryst/runtime/list.h"

namespace tryst::internal {

// A fiber that the collector may kill. All that have not ended are in one registry.
class DaemonRecord : public FiberRecord {
 public:
  static std::vector<Ref<DaemonRecord>> all();

  // True once for every `interval` daemons that the calling worker has started.
  static bool due_for_collection(std::size_t interval);

  bool collectable() const final { return true; }

  // Its stack and captures. The fiber is blocked.
  void scan(Tracer& tracer);

  Relaxed<bool> started;

 protected:
  explicit DaemonRecord(std::source_location spawned_at) : FiberRecord(spawned_at) {
    is_daemon = true;
  }

 private:
  struct Shard;
  struct Entry : ListNode {
    DaemonRecord* daemon;
    Shard* shard;
  };

  static Shard* shards();
  static Shard& own_shard();
  void begin_life() final;
  void end_life() noexcept final;

  Entry entry_;
};

}  // namespace tryst::internal
