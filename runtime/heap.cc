#include "tryst/runtime/heap.h"

#include <oneapi/tbb/scalable_allocator.h>

#include <cstdint>
#include <cstdlib>
#include <new>

#include "tryst/runtime/per_process.h"

namespace tryst::internal {
namespace {

constinit std::atomic<Generation> tbb_used_in{0};

bool may_use_tbb() {
  const Generation user = tbb_used_in.load(std::memory_order_relaxed);
  if (user == 0) tbb_used_in.store(process_generation);
  return user == process_generation || user == 0;
}

// A child tells its own blocks from those that it inherited by the word before them. Before one of
// oneTBB's lies a header or another block, so that word can be read too.
volatile std::uintptr_t& mark_of(void* block) { return static_cast<std::uintptr_t*>(block)[-1]; }

std::uintptr_t mark_for(void* block) {
  return reinterpret_cast<std::uintptr_t>(block) * 0x9e37'79b9'7f4a'7c15;
}

TRYST_COLD void* take_from_malloc(std::size_t size, std::size_t alignment) {
  void* start = nullptr;
  if (size + alignment < size || posix_memalign(&start, alignment, size + alignment) != 0) {
    return nullptr;
  }
  void* const block = static_cast<char*>(start) + alignment;
  mark_of(block) = mark_for(block);
  return block;
}

TRYST_COLD void return_to_malloc(void* block, std::size_t alignment) {
  if (mark_of(block) == mark_for(block)) std::free(static_cast<char*>(block) - alignment);
}

}  // namespace

void* take_from_heap(std::size_t size, std::size_t alignment) {
  void* const block =
      may_use_tbb() ? scalable_aligned_malloc(size, alignment) : take_from_malloc(size, alignment);
  if (block == nullptr) throw std::bad_alloc();
  return block;
}

void return_to_heap(void* block, std::size_t alignment) noexcept {
  may_use_tbb() ? scalable_aligned_free(block) : return_to_malloc(block, alignment);
}

void trim_heap() {
  if (may_use_tbb()) scalable_allocation_command(TBBMALLOC_CLEAN_ALL_BUFFERS, nullptr);
}

}  // namespace tryst::internal
