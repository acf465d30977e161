// A fork that nobody steals is a record in the caller's frame, linked into a list that only its
// worker writes: no fence, allocation or stack. It becomes a job when it is shared, which happens
// when a thief asks, a worker is idle, or the fiber stops running.
#pragma once

#include <atomic>
#include <cstdint>

#include "tryst/sched/cancel.h"
#include "tryst/sched/jobs/job.h"
#include "tryst/sched/workers/worker.h"

namespace tryst::internal {

struct Fork;

struct ForkKind {
  void (*run)(Fork&);
  enum Shape : std::uint8_t { kCall, kLoop, kBlock } shape;
};

// The shared form of a fork. If it fails, it cancels what its parent is doing inline.
class ForkJob final : public Job {
 public:
  ForkJob(Fork& fork, const ForkKind& kind, FiberState& parent)
      : Job(parent.family), fork_(fork), kind_(kind), inline_branch_(parent) {}
  ~ForkJob() { inline_branch_.fiber().shared_forks = older_; }

 private:
  friend struct Fork;
  friend class Worker;

  void run() override { kind_.run(fork_); }
  void finish() noexcept override;
  FiberState* mortal_parent() const override {
    return shielded_ ? nullptr : &inline_branch_.fiber();
  }
  static void cancel_doomed(Worker& worker);

  Fork& fork_;
  const ForkKind& kind_;
  CancelScope inline_branch_;
  ForkJob* older_ = nullptr;
  bool queued_ = true;     // False for a loop with no step left to share.
  bool shielded_ = false;  // From its parent's kill, by a Shield or by unwinding.
  bool failed_first_ = false;
};

// After push(), the owner ends it in one of three ways: reclaim() gives true; or it gives false,
// and await() follows; or, when its inline work throws, abandon().
struct Fork {
  TRYST_INLINE explicit Fork(const ForkKind& fork_kind) : kind(&fork_kind) {}
  TRYST_INLINE ~Fork() {}

  TRYST_INLINE void push(WorkerView& worker) {
    older = worker.newest_fork.load(std::memory_order_relaxed);
    worker.newest_fork.store(this, std::memory_order_release);
  }

  // Returns true if the forked work is the caller's to do. Never throws.
  // With `answer` false, a thief's request is left for the caller's next fork.
  TRYST_INLINE bool reclaim(bool answer = true) {
    WorkerView& worker = current_view();
    worker.newest_fork.store(older, std::memory_order_release);
    // A thief sets kShare and then fences us: either it sees the store above, or we see the bit.
    compiler_fence();
    if (worker.needs(Worker::kAtJoin) || shared()) [[unlikely]] {
      return reclaim_slowly(answer);
    }
    return true;
  }

  // Waits for the thief. Throws if the job failed or the caller is cancelled.
  void await();

  // In a catch block: cancels the job, waits for it, and throws whichever exception came first.
  [[noreturn]] void abandon();

  // The caller has no more use for the job's result: cancels it, and waits.
  void discard() noexcept;

  TRYST_INLINE bool shared() const { return kind.load(std::memory_order_relaxed) == nullptr; }

  std::atomic<const ForkKind*> kind;  // Null once shared; `job` then exists.
  Fork* older;                        // Every fork older than a shared one is shared.
  union {
    ForkJob job;
  };

 private:
  bool reclaim_slowly(bool answer) noexcept;
  std::exception_ptr stop() noexcept;
};

// A scope that knows which forks are inside it, so that they can all be cancelled at once.
class ForkScope : public CancelScope {
 public:
  ForkScope();
  ~ForkScope() { fiber().fork_scope = outer_; }

 private:
  friend class ForkJob;

  ForkScope* const outer_;
  ForkJob* newest_outside_;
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
  return reinterpret_cast<std::uintptr_t>(stack_pointer()) < worker.stack_limit;
}

}  // namespace tryst::internal
