#include "tryst/runtime/stack_pool.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>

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
  static const bool use_markers = guard_markers_work();
  char* guard = stack.base - kGuardSize;
  // Markers are refused in locked memory, hence the second attempt.
  stack.guarded = (use_markers && madvise(guard, kGuardSize, kGuardInstall) == 0) ||
                  mprotect(guard, kGuardSize, PROT_NONE) == 0;
}

}  // namespace

StackPool::StackPool(std::size_t stack_size)
    : stack_size_(stack_size),
      stride_(kGuardSize + round_to_pages(stack_size + kStaggerSteps * kCacheLine)) {}

StackPool::~StackPool() {
  for (const Slab& slab : slabs_) munmap(slab.memory, slab.stacks.size() * stride_);
}

// Holds `lock_`.
void StackPool::grow() {
  std::size_t count = std::max<std::size_t>(1, std::min(capacity_ + 8, kLargestSlab / stride_));
  if (cold_.capacity() < capacity_ + count) {
    warm_.reserve(2 * (capacity_ + count));
    cold_.reserve(2 * (capacity_ + count));
  }
  std::list<Slab> added(1);
  Slab& slab = added.front();
  for (;; count /= 2) {
    if (count == 0) {
      throw OutOfStacks(
          "tryst: out of fiber stacks: no address space is left (see ulimit -v and "
          "vm.overcommit_memory); use fewer fibers or a smaller stack_size");
    }
    slab.stacks = std::vector<Stack>(count);
    slab.memory =
        static_cast<char*>(mmap(nullptr, count * stride_, PROT_READ | PROT_WRITE,
                                MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK, -1, 0));
    if (slab.memory != MAP_FAILED) break;
  }
  madvise(slab.memory, count * stride_, MADV_NOHUGEPAGE);
  for (std::size_t i = count; i-- > 0;) {
    Stack& stack = slab.stacks[i];
    stack.base = slab.memory + i * stride_ + kGuardSize;
    stack.top = slab.memory + (i + 1) * stride_ - (capacity_ + i) * 7 % kStaggerSteps * kCacheLine;
    stack.slab = &slab;
    cold_.push_back(&stack);
  }
  slab.cold = count;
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
    if (cold_.empty()) grow();
    stack = cold_.back();
    cold_.pop_back();
    --stack->slab->cold;
  }
  if (!stack->guarded) install_guard(*stack);
  if (stack->guarded) return stack;
  const Locked locked(lock_);
  cold_.push_back(stack);
  ++stack->slab->cold;
  throw OutOfStacks(
      "tryst: out of fiber stacks: before Linux 6.13 each stack's guard page needs a mapping of "
      "its own, and vm.max_map_count is used up; raise it with sysctl");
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
    while (last < count && batch[last]->base == batch[last - 1]->base + stride_) ++last;
    madvise(batch[first]->base, (last - first) * stride_ - kGuardSize, MADV_DONTNEED);
  }
  bool finished;
  {
    const Locked locked(lock_);
    for (std::size_t i = 0; i < count; ++i) ++batch[i]->slab->cold;
    cold_.insert(cold_.end(), batch, batch + count);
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
    for (auto next = slabs_.begin(); next != slabs_.end();) {
      const auto slab = next++;
      if (slab->cold < slab->stacks.size() || capacity_ - slab->cold < reserved_) continue;
      capacity_ -= slab->cold;
      slab->cold = 0;  // A mark for the sweep below: no other cold stack has such a slab.
      empty.splice(empty.end(), slabs_, slab);
    }
    if (empty.empty()) return;
    std::erase_if(cold_, [](const Stack* stack) { return stack->slab->cold == 0; });
  }
  for (const Slab& slab : empty) munmap(slab.memory, slab.stacks.size() * stride_);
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
