#include "tryst/runtime/debug_index.h"

#include "tryst/runtime/per_process.h"
#include "tryst/runtime/spin_lock.h"
#include "tryst/runtime/stack_pool.h"

namespace tryst::internal {

struct DebugIndex {
  List<IndexedStacks> slabs;
  std::size_t stack_size = sizeof(Stack);
  std::size_t stack_user = offsetof(Stack, user);
  FiberLayout fiber{};
  SpinLock lock;
};

extern "C" {
[[gnu::used]] DebugIndex* tryst_debug_index = nullptr;
}

namespace {

DebugIndex& debug_index() {
  static constinit PerProcess<DebugIndex> instance;
  return instance.get([] { return tryst_debug_index = new DebugIndex; });
}

}  // namespace

IndexedStacks::IndexedStacks(const Stack* stacks, std::size_t count)
    : stacks_(stacks), count_(count) {
  const Locked locked(debug_index().lock);
  debug_index().slabs.push_back(*this);
}

IndexedStacks::~IndexedStacks() {
  const Locked locked(debug_index().lock);
  unlink();
}

void index_fibers_as(const FiberLayout& layout) {
  const Locked locked(debug_index().lock);
  debug_index().fiber = layout;
}

}  // namespace tryst::internal
