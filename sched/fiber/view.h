// What a fiber sees of the worker that runs it: the words that it tests at every safe point.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

#include "tryst/runtime/platform.h"
#include "tryst/runtime/random.h"
#include "tryst/sched/fiber/fiber_state.h"

namespace tryst::internal {

class Profiler;
class Simulation;
class TimerHeap;
struct Fork;
struct LockPass;

// State that a higher layer keeps on each worker.
class WorkerCache {
 public:
  virtual ~WorkerCache() = default;
  // Called by the worker before it sleeps, blocks or loses its guest, and when asked by kFlush.
  virtual void flush() noexcept = 0;
};

// The part of a worker that inlined code reads. A thread outside any runtime sees a constant one
// with no fiber, whose `stack_limit` sends every fork down the slow path.
struct WorkerView {
  // Bits of `attention`. Any thread sets them; only the worker clears them.
  enum : std::uint32_t {
    kCancel = 1 << 0,   // The running fiber may have been cancelled.
    kShare = 1 << 1,    // A thief wants its forks, or is taking them now.
    kNoFence = 1 << 2,  // There is no process_fence(): joins must lock. Never cleared.
    kAlways = 1 << 3,   // For Fork::pop(), which also needs the next four bits clear.

    kSlice = 1 << 8,          // The running fiber's time slice is over.
    kFlush = 1 << 9,          // Somebody wants `cache` flushed.
    kWakeForWork = 1 << 10,   // Somebody may be idle: share new work at once, and wake one.
    kWakeForWoken = 1 << 11,  // Nobody searches or watches: wake one for a woken fiber too.
    kProfile = 1 << 12,       // Every fork must become a job. Never cleared.

    kAtSafePoint = kCancel | kSlice | kShare | kFlush,
    kAtFork = kAtSafePoint | kWakeForWork | kProfile,
    kAtJoin = kCancel | kShare | kNoFence,
    kAtLoopStep = kAtFork | kAtJoin,
  };

  TRYST_INLINE bool needs(std::uint32_t bits) const {
#if TRYST_X86_GCC
    bool any;
    asm volatile("testl %2, %1" : "=@ccnz"(any) : "m"(attention), "ri"(bits));
    return any;
#else
    return (attention.load(std::memory_order_relaxed) & bits) != 0;
#endif
  }

  std::atomic<std::uint32_t> attention{kAlways};
  Relaxed<int> index;  // A spare has that of the worker it stands in for.
  std::uintptr_t stack_limit = UINTPTR_MAX;
  std::atomic<Fork*> newest_fork{nullptr};  // The running fiber's forks, linked to older ones.
  FiberState* fiber = nullptr;
  Relaxed<const Fork*> brief_loop;  // While this is the newest fork, thieves leave it alone.
  ExceptionState* exceptions = nullptr;
  // What a wait compares with its level's, to see if a kill may end it. Beside OpenMP this never
  // matches, so that each wait takes the slow path and asks whether it is inside a region.
  const ExceptionState* exceptions_at_wait = nullptr;
  LockPass* lock_pass = nullptr;
  WorkerCache* cache = nullptr;
  TimerHeap* timers = nullptr;
  Scheduler* scheduler = nullptr;
  Simulation* simulation = nullptr;
  Profiler* profiler = nullptr;
  Random random;
};

[[gnu::visibility("default")]] extern constinit WorkerView outside_any_runtime;

extern "C" {
[[gnu::visibility("default")]] extern constinit thread_local WorkerView* tryst_current_worker;
}

// Fibers migrate, and compilers assume that a thread_local's address never changes within a
// function. So it is read only in assembly, or behind a call.
//
// In a program it lies at one offset from every thread's pointer, in the static TLS block. Code
// that may be in a plugin must not ask for that: the plugin's own thread_locals would have to fit
// in the few spare bytes there too. It uses the offset only if the program has given it.
[[gnu::visibility("default")]] extern std::atomic<std::ptrdiff_t> static_view_offset;  // Or 0.
[[gnu::visibility("default")]] WorkerView* look_up_view() noexcept;

TRYST_INLINE WorkerView* view_at(std::ptrdiff_t offset) {
  WorkerView* view;
#if defined(__x86_64__)
  asm volatile("movq %%fs:(%1), %0" : "=r"(view) : "r"(offset));
#else
  asm volatile("mrs %0, tpidr_el0\n\tldr %0, [%0, %1]" : "=&r"(view) : "r"(offset));
#endif
  return view;
}

#if defined(__PIC__) && !defined(__PIE__)

TRYST_INLINE WorkerView& current_view() {
  const std::ptrdiff_t offset = static_view_offset.load(std::memory_order_relaxed);
  if (offset == 0) [[unlikely]] {
    return *look_up_view();
  }
  return *view_at(offset);
}

#else

// Volatile, or a compiler would keep it in a register that the function must then save.
TRYST_INLINE std::ptrdiff_t initial_exec_offset() {
  std::ptrdiff_t offset;
#if defined(__x86_64__)
  asm volatile("movq tryst_current_worker@gottpoff(%%rip), %0" : "=r"(offset));
#else
  asm volatile(
      "adrp %0, :gottprel:tryst_current_worker\n\t"
      "ldr %0, [%0, #:gottprel_lo12:tryst_current_worker]"
      : "=r"(offset));
#endif
  return offset;
}

inline const bool kOffsetIsGiven = (static_view_offset.store(initial_exec_offset()), true);

#if TRYST_X86_GCC

// With a definition of its own, a program knows the offset as it is linked, even if the library is
// a shared one. The dynamic linker then binds that to this.
extern "C" {
[[gnu::weak, gnu::used]] constinit thread_local WorkerView* tryst_current_worker =
    &outside_any_runtime;
}
#define TRYST_PROGRAM_DEFINES_VIEW

TRYST_INLINE WorkerView& current_view() {
  WorkerView* view;
  asm volatile("movq %%fs:tryst_current_worker@tpoff, %0" : "=r"(view));
  return *view;
}

#else

TRYST_INLINE WorkerView& current_view() { return *view_at(initial_exec_offset()); }

#endif

#endif

ThreadState& plain_thread_state();

// The running fiber, or else the record of the calling thread.
TRYST_INLINE FiberState& current_fiber() {
  FiberState* fiber = current_view().fiber;
  return fiber != nullptr ? *fiber : plain_thread_state();
}

void share_own_forks_slowly();

// Afterwards the running fiber, if any, has no private forks.
inline void share_own_forks() {
  if (current_view().newest_fork.load(std::memory_order_relaxed) != nullptr) {
    share_own_forks_slowly();
  }
}

}  // namespace tryst::internal
