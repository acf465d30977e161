// Where allocate() gets its memory: from oneTBB's allocator or, in a child that was forked after
// that had been used, from malloc. oneTBB takes no care of its locks at a fork, and the C library
// does.
#pragma once

#include <cstddef>

namespace tryst::internal {

// `alignment` is at least that of a pointer. Throws std::bad_alloc.
void* take_from_heap(std::size_t size, std::size_t alignment);
void return_to_heap(void* block, std::size_t alignment) noexcept;

// Gives unused memory back to the kernel, but for other threads' own pages.
void trim_heap();

}  // namespace tryst::internal
