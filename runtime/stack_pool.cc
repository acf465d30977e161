#include "tryst/runtime/stack_pool.h"

#include <sys/mman.h>
#include <ucontext.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>

namespace tryst::internal {
namespace {

constexpr int kGuardInstall = 102;  // MADV_GUARD_INSTALL, from Linux 6.13.
constexpr std::size_t kLargestSlab = std::size_t{256} << 20;
constexpr std::size_t kTrimBatch = 1024;
// Small enough that a blocked fiber's frames still fit in its top page.
constexpr std::size_t kStaggerSteps = 24;

std::size_t round_to_pages(std::size_t size) {
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  return (size + page - 1) / page * page;
}

// An emulator may accept the advice and ignore it, so try whether such a guard really bites.
bool guard_markers_work() {
  void* page = mmap(nullptr, kGuardSize, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (page == MAP_FAILED) return false;
  const bool works = madvise(page, kGuardSize, kGuardInstall) == 0 &&
                     access(static_cast<char*>(page), F_OK) != 0 && errno == EFAULT;
  munmap(page, kGuardSize);
  return works;
}

void install_guard(Stack& stack) {
  // A wide slab is all guard at first. Markers would need page tables for the whole of it.
  if (const Slab& slab = *stack.slab; slab.wide()) {
    stack.guarded =
        mprotect(stack.base, slab.stride - slab.guard_size, PROT_READ | PROT_WRITE) == 0;
    return;
  }
  static const bool use_markers = guard_markers_work();
  char* guard = stack.base - kGuardSize;
  // Markers are refused in locked memory, hence the second attempt.
  stack.guarded = (use_markers && madvise(guard, kGuardSize, kGuardInstall) == 0) ||
                  mprotect(guard, kGuardSize, PROT_NONE) == 0;
}

}  // namespace

bool Stack::overflowed(const char* fault_address, const char* stack_pointer) const {
  const auto fault = reinterpret_cast<std::uintptr_t>(fault_address);
  const auto pointer = reinterpret_cast<std::uintptr_t>(stack_pointer);
  const auto end = reinterpret_cast<std::uintptr_t>(base);
  if (fault < end && end - fault <= slab->guard_size) return true;
  if (pointer >= end) return false;
  // A frame has stepped over the guard, unless this is a stack of the user's own making, with a
  // fault that has nothing to do with it.
  return pointer >= reinterpret_cast<std::uintptr_t>(slab->memory) ||
         (fault < end && fault + kGuardSize >= pointer);
}

const char* interrupted_stack_pointer(const void* signal_context) {
  const mcontext_t& registers = static_cast<const ucontext_t*>(signal_context)->uc_mcontext;
#if defined(__x86_64__)
  return reinterpret_cast<const char*>(registers.gregs[REG_RSP]);
#else
  return reinterpret_cast<const char*>(registers.sp);
#endif
}

StackPool::StackPool(std::size_t stack_size)
    : stack_size_(stack_size),
      stack_bytes_(round_to_pages(stack_size + kStaggerSteps * kCacheLine)),
      wide_guards_(std::max(kWideGuardSize, 2 * round_to_pages(stack_size))) {}

StackPool::~StackPool() {
  for (const Slab& slab : slabs_) munmap(slab.memory, slab.bytes());
}

bool StackPool::map(Slab& slab, std::size_t count, std::size_t guard_size) const {
  slab.guard_size = guard_size;
  slab.stride = guard_size + stack_bytes_;
  slab.memory = static_cast<char*>(
      mmap(nullptr, count * slab.stride, slab.wide() ? PROT_NONE : PROT_READ | PROT_WRITE,
           MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK, -1, 0));
  return slab.memory != MAP_FAILED;
}

// These two hold `lock_`.
void StackPool::make_cold(Stack& stack) {
  (stack.slab->wide() ? cold_and_wide_ : cold_).push_back(&stack);
  ++stack.slab->cold;
}

void StackPool::grow() {
  std::size_t count =
      std::max<std::size_t>(1, std::min(capacity_ + 8, kLargestSlab / (kGuardSize + stack_bytes_)));
  for (std::vector<Stack*>* free : {&warm_, &cold_}) {
    if (free->capacity() < capacity_ + count) free->reserve(2 * (capacity_ + count));
  }
  cold_and_wide_.reserve(wide_guards_.taken() + count);
  std::list<Slab> added(1);
  Slab& slab = added.front();
  slab.stacks = std::vector<Stack>(count);
  const std::size_t wide = wide_guards_.take(count);
  if (wide > 0 && map(slab, wide, wide_guards_.guard_size())) {
    count = wide;
  } else {
    wide_guards_.give_back(wide);
    while (!map(slab, count, kGuardSize)) {
      count /= 2;
      if (count > 0) continue;
      throw OutOfStacks(
          "tryst: out of fiber stacks: no address space is left (see ulimit -v and "
          "vm.overcommit_memory); use fewer fibers or a smaller stack_size");
    }
  }
  while (slab.stacks.size() > count) slab.stacks.pop_back();
  madvise(slab.memory, slab.bytes(), MADV_NOHUGEPAGE);
  for (std::size_t i = count; i-- > 0;) {
    Stack& stack = slab.stacks[i];
    stack.base = slab.memory + i * slab.stride + slab.guard_size;
    stack.top = stack.base + stack_bytes_ - (capacity_ + i) * 7 % kStaggerSteps * kCacheLine;
    stack.slab = &slab;
    make_cold(stack);
  }
  slab.indexed.emplace(slab.stacks.data(), count);
  capacity_ += count;
  slabs_.splice(slabs_.end(), added);
}

void StackPool::reserve(std::size_t count) {
  const Locked locked(lock_);
  while (capacity_ < reserved_ + count) grow();
  reserved_ += count;
}

void StackPool::unreserve(std::size_t count) {
  const Locked locked(lock_);
  reserved_ -= count;
}

Stack* StackPool::take() {
  Stack* stack;
  {
    const Locked locked(lock_);
    if (!warm_.empty()) {
      stack = warm_.back();
      warm_.pop_back();
      fewest_warm_ = std::min(fewest_warm_, warm_.size());
      stale_ = std::min(stale_, warm_.size());
      return stack;
    }
    if (cold_.empty() && cold_and_wide_.empty()) grow();
    std::vector<Stack*>& cold = cold_and_wide_.empty() ? cold_ : cold_and_wide_;
    stack = cold.back();
    cold.pop_back();
    --stack->slab->cold;
  }
  if (!stack->guarded) install_guard(*stack);
  if (stack->guarded) return stack;
  const Locked locked(lock_);
  make_cold(*stack);
  throw OutOfStacks(
      "tryst: out of fiber stacks: a stack's guard needs a mapping of its own (every one does, "
      "before Linux 6.13), and vm.max_map_count is used up; raise it with sysctl");
}

void StackPool::give(Stack* const* stacks, std::size_t count) noexcept {
  const Locked locked(lock_);
  warm_.insert(warm_.end(), stacks, stacks + count);
}

void StackPool::age() {
  const Locked locked(lock_);
  stale_ = fewest_warm_;
  fewest_warm_ = warm_.size();
}

bool StackPool::has_surplus() {
  const Locked locked(lock_);
  return !warm_.empty();
}

bool StackPool::trim() {
  Stack* batch[kTrimBatch];
  std::size_t count;
  {
    const Locked locked(lock_);
    count = std::min(stale_, kTrimBatch);
    if (count == 0) return false;
    // The stale stacks are at the front; the gap is filled from the back to keep this O(batch).
    stale_ -= count;
    std::copy_n(&warm_[stale_], count, batch);
    const std::size_t moved = std::min(count, warm_.size() - stale_ - count);
    std::copy_n(warm_.end() - static_cast<std::ptrdiff_t>(moved), moved, &warm_[stale_]);
    warm_.resize(warm_.size() - count);
    fewest_warm_ = std::min(fewest_warm_, warm_.size());
  }
  // Neighbours go in one call; guards survive MADV_DONTNEED.
  std::sort(batch, batch + count, [](Stack* a, Stack* b) { return a->base < b->base; });
  for (std::size_t first = 0, last = 1; first < count; first = last++) {
    const Slab& slab = *batch[first]->slab;
    while (last < count && batch[last]->slab == &slab && batch[last] == batch[last - 1] + 1) ++last;
    madvise(batch[first]->base, (last - first) * slab.stride - slab.guard_size, MADV_DONTNEED);
  }
  bool finished;
  {
    const Locked locked(lock_);
    for (std::size_t i = 0; i < count; ++i) make_cold(*batch[i]);
    finished = stale_ == 0;
  }
  if (finished) unmap_empty_slabs();
  return true;
}

// Only unmapping frees a slab's page tables.
void StackPool::unmap_empty_slabs() {
  std::list<Slab> empty;
  {
    const Locked locked(lock_);
    // Newest first, so that those which stay for reservations are the wide ones.
    for (auto next = slabs_.end(); next != slabs_.begin();) {
      const auto slab = --next;
      if (slab->cold < slab->stacks.size() || capacity_ - slab->cold < reserved_) continue;
      capacity_ -= slab->cold;
      if (slab->wide()) wide_guards_.give_back(slab->cold);
      slab->cold = 0;  // A mark for the sweep below: no other cold stack has such a slab.
      ++next;
      empty.splice(empty.end(), slabs_, slab);
    }
    if (empty.empty()) return;
    for (std::vector<Stack*>* cold : {&cold_, &cold_and_wide_}) {
      std::erase_if(*cold, [](const Stack* stack) { return stack->slab->cold == 0; });
    }
  }
  for (const Slab& slab : empty) munmap(slab.memory, slab.bytes());
}

std::vector<void*> StackPool::users() {
  std::vector<void*> found;
  const Locked locked(lock_);
  for (const Slab& slab : slabs_) {
    for (const Stack& stack : slab.stacks) {
      if (void* user = stack.user.load(std::memory_order_acquire)) found.push_back(user);
    }
  }
  return found;
}

void StackCache::spill() {
  constexpr std::size_t kHalf = kCapacity / 2;
  pool_.give(stacks_, kHalf);
  std::copy_n(stacks_ + kHalf, kHalf, stacks_);
  count_ = kHalf;
}

}  // namespace tryst::internal
