// Guarded fiber stacks, cut from large mappings.
#pragma once

#include <atomic>
#include <cstddef>
#include <list>
#include <new>
#include <optional>
#include <vector>

#include "tryst/runtime/debug_index.h"
#include "tryst/runtime/guard_budget.h"
#include "tryst/runtime/spin_lock.h"

namespace tryst::internal {

// Wide enough that a frame with a sizeable array does not step over it. It costs no memory but
// page-table entries.
inline constexpr std::size_t kGuardSize = std::size_t{64} << 10;

// The guard of a pool's first stacks, unless twice the stack is more: see GuardBudget.
inline constexpr std::size_t kWideGuardSize = std::size_t{16} << 20;

struct Slab;

struct Stack {
  // Whether a fault of the code on this stack came from running off its end. For a signal handler.
  bool overflowed(const char* fault_address, const char* stack_pointer) const;

  char* base = nullptr;  // The lowest usable byte; the guard lies below it.
  char* top = nullptr;   // Staggered, so that the hot ends of stacks do not share cache sets.
  Slab* slab = nullptr;
  std::atomic<void*> user{nullptr};  // The fiber on it, for StackPool::users().
  bool guarded = false;
};

// Where the stack pointer was, given a signal handler's third argument.
const char* interrupted_stack_pointer(const void* signal_context);

struct Slab {
  bool wide() const { return guard_size > kGuardSize; }
  std::size_t bytes() const { return stacks.size() * stride; }

  char* memory;
  std::size_t guard_size;
  std::size_t stride;  // A guard and a stack.
  std::vector<Stack> stacks;
  std::size_t cold = 0;  // How many of them are free and hold no pages.
  std::optional<IndexedStacks> indexed;
};

class OutOfStacks : public std::bad_alloc {
 public:
  explicit OutOfStacks(const char* cause) : cause_(cause) {}
  const char* what() const noexcept override { return cause_; }

 private:
  const char* cause_;
};

// Stacks of one size. Thread-safe.
class StackPool {
 public:
  explicit StackPool(std::size_t stack_size);
  ~StackPool();

  std::size_t stack_size() const { return stack_size_; }

  // Sets address space aside for `count` more fibers, so that its lack is reported to the spawner
  // and not to a fiber that is about to start. Touches no memory. Throws OutOfStacks.
  void reserve(std::size_t count);
  void unreserve(std::size_t count);

  // The most recently used free stack. Throws OutOfStacks.
  Stack* take();
  void give(Stack* const* stacks, std::size_t count) noexcept;

  // Notes which stacks have lain unused since the last call; trim() then gives a batch of those
  // back to the kernel, and returns whether it found any. One thread at a time may call these.
  void age();
  bool trim();
  bool has_surplus();

  // The non-null Stack::user values.
  std::vector<void*> users();

 private:
  void grow();
  bool map(Slab& slab, std::size_t count, std::size_t guard_size) const;
  void make_cold(Stack& stack);
  void unmap_empty_slabs();

  const std::size_t stack_size_;
  const std::size_t stack_bytes_;  // With room to stagger, in whole pages.
  SpinLock lock_;
  GuardBudget wide_guards_;
  std::list<Slab> slabs_;
  // Free stacks with and without pages. All have room for every stack, so give() cannot fail.
  std::vector<Stack*> warm_;
  std::vector<Stack*> cold_;
  std::vector<Stack*> cold_and_wide_;  // Taken before the other cold ones.
  std::size_t capacity_ = 0;
  std::size_t reserved_ = 0;
  std::size_t fewest_warm_ = 0;  // Since the last age().
  std::size_t stale_ = 0;        // How many warm stacks trim() may still take.
};

// One worker's most recently freed stacks and unused reservations, so that a fiber's start and end
// take no lock.
class StackCache {
 public:
  explicit StackCache(StackPool& pool) : pool_(pool) {}

  StackPool& pool() const { return pool_; }

  void reserve_one() {
    if (reservations_ == 0) [[unlikely]] {
      pool_.reserve(kBatch);
      reservations_ = kBatch;
    }
    --reservations_;
  }

  void unreserve_one() {
    if (++reservations_ == 2 * kBatch) [[unlikely]] {
      pool_.unreserve(kBatch);
      reservations_ = kBatch;
    }
  }

  bool has_stack() const { return count_ > 0; }
  Stack* take() { return count_ > 0 ? stacks_[--count_] : pool_.take(); }

  // `stack` stays in this cache until the next call, so the caller may still be running on it.
  void give(Stack* stack) {
    if (count_ == kCapacity) [[unlikely]] {
      spill();
    }
    stacks_[count_++] = stack;
  }

 private:
  static constexpr std::size_t kBatch = 64;
  static constexpr std::size_t kCapacity = 32;

  void spill();

  StackPool& pool_;
  std::size_t reservations_ = 0;
  std::size_t count_ = 0;
  Stack* stacks_[kCapacity];
};

}  // namespace tryst::internal
