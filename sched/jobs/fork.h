// A fork that nobody steals is a record in the caller's frame, linked into a list that only its
// worker writes: no fence, allocation or stack. It becomes a job when it is shared, which happens
// when a thief asks, a worker is idle, or the fiber stops running.
#pragma once

#include <atomic>
#include <cstdint>
#include <exception>

#include "tryst/sched/cancel.h"
#include "tryst/sched/fiber/view.h"
#include "tryst/sched/jobs/job.h"

namespace tryst::internal {

struct Fork;

// Aligned, so that a Fork can keep attention bits beside its address.
struct alignas(16) ForkKind {
  void (*run)(Fork&);
  enum Shape : std::uint8_t { kCall, kLoop, kPosted, kBlock, kGroup } shape;
  Site site;
};

// The shared form of a fork. Its scope holds both the job and what its parent is doing inline, and
// the first failure in either cancels both.
class ForkJob final : public Job {
 public:
  ForkJob(Fork& fork, const ForkKind& kind, const FiberState& parent)
      : Job(parent.root, Start::kFork, kind.site), fork_(fork), kind_(kind) {}

 private:
  friend struct Fork;
  friend class Worker;

  void run() override { kind_.run(fork_); }
  void finish() noexcept override;
  void fail(std::exception_ptr why) noexcept;

  Fork& fork_;
  const ForkKind& kind_;
  JobScope scope_{*this};
  bool queued_ = true;              // False if it has nothing to run, or was doomed from the start.
  std::exception_ptr first_error_;  // Written by whoever cancels the scope.
};

// After push(), the owner ends it in one of three ways: reclaim() gives true; or it gives false,
// and await() follows; or, when its inline work throws, abandon().
struct Fork {
  TRYST_INLINE explicit Fork(const ForkKind& fork_kind)
      : kind_and_mask_(reinterpret_cast<std::uintptr_t>(&fork_kind) + WorkerView::kAtJoin) {}
  TRYST_INLINE ~Fork() {}

  TRYST_INLINE void push(WorkerView& worker) {
    older = worker.newest_fork.load(std::memory_order_relaxed);
#if TRYST_X86_GCC
    // A fork at the top of its frame needs no register for its address. The last operand tells the
    // compiler that others can now reach it.
    Fork* self;
    asm volatile(
        ".ifc \"%2\", \"(%%rsp)\"\n\tmovq %%rsp, %0\n\t"
        ".else\n\tleaq %2, %1\n\tmovq %1, %0\n\t.endif"
        : "=m"(worker.newest_fork), "=&r"(self)
        : "m"(kind_and_mask_), "X"(this)
        : "memory");
#else
    worker.newest_fork.store(this, std::memory_order_release);
#endif
  }

  // Returns true if the forked work is the caller's to do. Never throws.
  // With `answer` false, a thief's request is left for the caller's next fork.
  TRYST_INLINE bool reclaim(bool answer = true) { return pop() || reclaim_slowly(answer); }

  // The same for a caller that would do that work at once: if it is cancelled, this ends the fork
  // and throws Killed.
  TRYST_INLINE bool reclaim_to_run() { return pop() || recomputed().reclaim_to_run_slowly(); }

  // Waits for the thief. Throws if the job failed or the caller is cancelled.
  void await();

  // In a catch block: cancels the job, waits for it, and throws whichever exception came first.
  // It is inline because each frame that an exception leaves costs microseconds.
  [[noreturn]] TRYST_INLINE void abandon() {
    stop_or_throw_first();
    throw;
  }

  // The caller has no more use for the job's result: cancels it, and waits.
  void discard() noexcept;

  // In a catch block of any fiber that works inside this fork: the exception is sure to get here,
  // so all that is inside is cancelled now. It is the one that abandon() throws, if it is the
  // first.
  void fail() noexcept;

  // Once it is shared, `job` exists.
  TRYST_INLINE bool shared() const {
    return kind_and_mask_.load(std::memory_order_relaxed) == kShared;
  }
  void mark_shared() { kind_and_mask_.store(kShared, std::memory_order_relaxed); }

  // While it is private.
  const ForkKind& kind() const {
    return *reinterpret_cast<const ForkKind*>(kind_and_mask_.load(std::memory_order_relaxed) -
                                              WorkerView::kAtJoin);
  }

  // For a slow path. If that used `this`, the fast path would save a register to keep it in.
  TRYST_INLINE Fork& recomputed() {
#if TRYST_X86_GCC
    Fork* self;
    asm volatile("leaq %1, %0" : "=r"(self) : "m"(kind_and_mask_));
    return *self;
#else
    return *this;
#endif
  }

 private:
  // The lowest byte has the attention bits that send a join down the slow path. A shared fork's has
  // one that is always set, so one test does for both. It is the first member: see recomputed().
  static constexpr std::uintptr_t kShared = WorkerView::kAlways;
  std::atomic<std::uintptr_t> kind_and_mask_;

 public:
  Fork* older;  // Every fork older than a shared one is shared.
  union {
    ForkJob job;
  };

 private:
  // Returns true if there is no more to do.
  TRYST_INLINE bool pop() {
    WorkerView& worker = current_view();
    worker.newest_fork.store(older, std::memory_order_release);
    // A thief sets kShare and then fences us: either it sees the store above, or we see the bit.
    compiler_fence();
#if TRYST_X86_GCC
    // The attention word is read first, as below: once a thief's bit is cleared, the fork is
    // shared.
    bool slow;
    std::uint32_t bits;
    asm volatile("movl %2, %1\n\ttestb %b1, %3"
                 : "=@ccnz"(slow), "=&q"(bits)
                 : "m"(worker.attention), "m"(kind_and_mask_));
    return __builtin_expect(!slow, true);
#else
    return __builtin_expect(!worker.needs(WorkerView::kAtJoin) && !shared(), true);
#endif
  }

  bool reclaim_slowly(bool answer) noexcept;
  bool reclaim_to_run_slowly();
  // After pop(): whether it is shared. Waits for a thief that is sharing it now.
  bool confirm_shared(bool answer) noexcept;
  std::exception_ptr end_job() noexcept;
  std::exception_ptr stop() noexcept;
  void stop_or_throw_first();
};

// Shares the caller's forks, and offers the newest to the worker that is `distance` further on.
void post_newest_fork(int distance);
// For the two ends of such a fork. The first may return before the job is done, and does so at once
// if waiting would be cheaper.
void spin_for(const Job& job, bool is_posted);
void listen_for_next_part(bool was_posted);

// The safe point at the start of a fork, once something needs attention.
void attend_at_fork(Site site);

// One call that is made of many forks, with no code of the user's between them to catch anything.
// It has no job. It is only their common scope, and that only once it is shared.
class ForkGroup : public Fork {
 public:
  TRYST_INLINE ForkGroup() : Fork(kKind) {}

  // At most once, and only where !cannot_fork_here().
  template <class F>
  TRYST_INLINE auto run(F function) {
    push(current_view());
    struct Ender {
      TRYST_INLINE ~Ender() {
        if (group != nullptr) group->reclaim();
      }
      ForkGroup* group;
    } ender{this};
    try {
      return function();
    } catch (...) {
      ender.group = nullptr;
      abandon();
    }
  }

 private:
  static constexpr ForkKind kKind{nullptr, ForkKind::kGroup, nullptr};
};

// The steps of a loop that its owner has not begun.
struct LoopFork : Fork {
  TRYST_INLINE LoopFork(const ForkKind& fork_kind, std::uint64_t first, std::uint64_t last)
      : Fork(fork_kind), next(first), end(last) {}

  // The owner advances `next` before each step and then tests its attention word, as in reclaim().
  std::atomic<std::uint64_t> next;
  const std::uint64_t end;
  std::uint64_t shared_from;  // What the sharer saw in `next`.

  // A block is a short run of cheap steps. Its owner uses these in place of `next` and shared().
  // They are plain, and of types that nothing else has, so the compiler drops them from a loop that
  // calls nothing, and may vectorize it. Hence they are right only during a call from a step.
  enum class Position : std::uint64_t {} position;
  enum class Cut : std::uint32_t { kNo, kYes } cut;
};

// True if a fork here must move to another fiber: the stack is low, or this is a plain thread.
TRYST_INLINE bool cannot_fork_here(const WorkerView& worker) {
#if TRYST_X86_GCC
  bool below;
  asm volatile("cmpq %1, %%rsp" : "=@ccb"(below) : "m"(worker.stack_limit));
  return below;
#else
  return reinterpret_cast<std::uintptr_t>(stack_pointer()) < worker.stack_limit;
#endif
}

}  // namespace tryst::internal
