// What we know of OpenMP, without linking it.
#pragma once

namespace tryst::internal {

// A weak reference pulls in no library, and is null without one. It has a name of its own, so that
// it cannot clash with <omp.h>.
[[gnu::weak, gnu::visibility("default")]] int openmp_level() noexcept asm("omp_get_level");

// Whether it was in the process, with its names visible, when this library was loaded.
inline bool has_openmp() { return openmp_level != nullptr; }

// Whether the calling thread is inside a parallel region, even one that has a single thread.
inline bool is_in_openmp_region() { return has_openmp() && openmp_level() > 0; }

}  // namespace tryst::internal
