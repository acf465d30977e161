#include "tryst/runtime/allocator.h"

#include <algorithm>
#include <atomic>

#include "tryst/runtime/heap.h"
#include "tryst/runtime/platform.h"

namespace tryst::internal {
namespace {

// Small blocks are whole cache lines, so that objects used by different cores never share one.
constexpr std::size_t kSizeClasses = 8;
// Enough for a crew that fans out a thousand jobs at a time.
constexpr unsigned kBlocksPerClass = 1024;

struct FreeBlock {
  FreeBlock* next;
};

struct ThreadCache {
  FreeBlock* free[kSizeClasses];
  unsigned room[kSizeClasses];
  bool enabled;
  std::int64_t live;
  std::uint64_t allocations;
};

// Its users below are never inlined and never switch fiber, so its address cannot go stale.
constinit thread_local ThreadCache cache{};

std::atomic<std::int64_t> live_outside_caches{0};

std::size_t size_class(std::size_t size, std::size_t alignment) {
  return TRYST_SANITIZED || alignment > kCacheLine ? kSizeClasses : (size - 1) / kCacheLine;
}

void count_live(std::int64_t change) {
  if (cache.enabled) {
    cache.live += change;
  } else {
    live_outside_caches.fetch_add(change, std::memory_order_relaxed);
  }
}

[[gnu::noinline]] void* allocate_uncached(std::size_t size, std::size_t alignment) {
  void* block;
  if (TRYST_SANITIZED) {
    block = ::operator new(size, std::align_val_t{alignment});
  } else {
    if (size <= kSizeClasses * kCacheLine) size = (size + kCacheLine - 1) / kCacheLine * kCacheLine;
    block = take_from_heap(size, std::max(alignment, kCacheLine));
  }
  count_live(1);
  return block;
}

[[gnu::noinline]] void deallocate_uncached(void* block, std::size_t alignment) {
  count_live(-1);
  if (TRYST_SANITIZED) {
    ::operator delete(block, std::align_val_t{alignment});
  } else {
    return_to_heap(block, std::max(alignment, kCacheLine));
  }
}

}  // namespace

[[gnu::noinline]] void* allocate(std::size_t size, std::size_t alignment) {
  ++cache.allocations;
  const std::size_t index = size_class(size, alignment);
  if (index >= kSizeClasses || cache.free[index] == nullptr) {
    return allocate_uncached(size, alignment);
  }
  FreeBlock* block = cache.free[index];
  cache.free[index] = block->next;
  ++cache.room[index];
  return block;
}

[[gnu::noinline]] void deallocate(void* block, std::size_t size, std::size_t alignment) noexcept {
  const std::size_t index = size_class(size, alignment);
  if (index >= kSizeClasses || cache.room[index] == 0) return deallocate_uncached(block, alignment);
  cache.free[index] = new (block) FreeBlock{cache.free[index]};
  --cache.room[index];
}

ThreadCacheScope::ThreadCacheScope() {
  cache.enabled = true;
  std::fill_n(cache.room, kSizeClasses, kBlocksPerClass);
}

ThreadCacheScope::~ThreadCacheScope() {
  for (FreeBlock* block : cache.free) {
    while (block != nullptr) {
      FreeBlock* next = block->next;
      deallocate_uncached(block, kCacheLine);
      block = next;
    }
  }
  live_outside_caches.fetch_add(cache.live, std::memory_order_relaxed);
  cache = {};
}

void trim_allocator() {
  if (!TRYST_SANITIZED) trim_heap();
}

std::int64_t live_blocks() { return live_outside_caches.load(std::memory_order_relaxed); }

[[gnu::noinline]] std::uint64_t allocations_by_this_thread() { return cache.allocations; }

}  // namespace tryst::internal
