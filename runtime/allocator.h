// Memory for the runtime's own objects: oneTBB's scalable allocator, behind short free lists on
// worker threads. Sanitized builds use plain `new`, which the sanitizer can watch.
#pragma once

#include <cstddef>
#include <cstdint>
#include <new>

namespace tryst::internal {

// Throws std::bad_alloc. deallocate() needs the same size and alignment.
void* allocate(std::size_t size, std::size_t alignment = alignof(std::max_align_t));
void deallocate(void* block, std::size_t size,
                std::size_t alignment = alignof(std::max_align_t)) noexcept;

// Turns the free lists on for this thread while it lives.
class ThreadCacheScope {
 public:
  ThreadCacheScope();
  ~ThreadCacheScope();
  ThreadCacheScope(const ThreadCacheScope&) = delete;
  ThreadCacheScope& operator=(const ThreadCacheScope&) = delete;
};

// Gives the allocator's unused memory back to the kernel, but for other threads' own pages.
void trim_allocator();

// Blocks not yet freed. Exact while no runtime exists.
std::int64_t live_blocks();

// Calls to allocate() on this thread, free-list hits included.
std::uint64_t allocations_by_this_thread();

// A base class that makes `new` and `delete` use the functions above.
struct Pooled {
  static void* operator new(std::size_t size) { return allocate(size); }
  static void* operator new(std::size_t size, std::align_val_t alignment) {
    return allocate(size, static_cast<std::size_t>(alignment));
  }
  static void operator delete(void* block, std::size_t size) { deallocate(block, size); }
  static void operator delete(void* block, std::size_t size, std::align_val_t alignment) {
    deallocate(block, size, static_cast<std::size_t>(alignment));
  }
};

}  // namespace tryst::internal
