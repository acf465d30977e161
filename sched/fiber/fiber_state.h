// The scheduler's record of one fiber, and the wait word through which every sync commits.
#pragma once

#include <atomic>
#include <cstdint>
#include <exception>
#include <source_location>

#include "tryst/runtime/clock.h"
#include "tryst/runtime/context.h"
#include "tryst/runtime/doorbell.h"
#include "tryst/runtime/float_mode.h"
#include "tryst/runtime/list.h"
#include "tryst/runtime/platform.h"
#include "tryst/runtime/spin_lock.h"
#include "tryst/sched/fiber/task.h"

namespace tryst {
class Offer;
}

namespace tryst::internal {

class Family;
class Scheduler;
class Scope;
class StackPool;
class StopScope;
struct WorkerView;

// The C++ runtime's per-thread record (__cxa_eh_globals), which travels with the fiber.
struct ExceptionState {
  void* caught = nullptr;
  unsigned uncaught = 0;
};

// The stretch of a fiber's execution between two Shields. Only the innermost level's cancels are
// delivered, and only while no more exceptions are in flight than when it began.
struct CancelLevel {
  std::atomic<int> cancels{0};
  unsigned uncaught = 0;
  CancelLevel* guards = nullptr;  // For a CleanUpShield's: the level outside it.
  CancelLevel* pins = nullptr;    // The same for a Pin's.
};

// Offering, frozen, or committed to the offer it points to. Null is the outcome "no branch": a
// kill, or a poll that gave up.
//
// Whoever commits another's word must deliver and then wake() it; a waiter whose word was committed
// by another always waits for that. So a waiter never sees a half-delivered value.
class WaitWord {
 public:
  void open(std::memory_order order) { word_.store(kOffering, order); }
  bool undecided() const { return word_.load(std::memory_order_relaxed) - 1 < kFrozen; }
  Offer* outcome() const { return reinterpret_cast<Offer*>(word_.load(std::memory_order_acquire)); }

  // Both wait while the word is frozen, and fail if it is committed.
  TRYST_INLINE bool commit(Offer* offer) { return change(reinterpret_cast<std::uintptr_t>(offer)); }
  bool freeze() { return change(kFrozen); }

  // For the one who froze it.
  void thaw() { word_.store(kOffering, std::memory_order_seq_cst); }
  void commit_frozen(Offer* offer) {
    word_.store(reinterpret_cast<std::uintptr_t>(offer), std::memory_order_release);
  }

 private:
  static constexpr std::uintptr_t kOffering = 1;
  static constexpr std::uintptr_t kFrozen = 2;

  TRYST_INLINE bool change(std::uintptr_t to) {
    stress_point();
    std::uintptr_t seen = kOffering;
    if (word_.compare_exchange_strong(seen, to)) [[likely]] {
      return true;
    }
    return seen == kFrozen && change_after_thaw(to);
  }

  bool change_after_thaw(std::uintptr_t to);

  std::atomic<std::uintptr_t> word_{0};
};

// A fiber's FiberLocal values, which a higher layer keeps.
class FiberLocals {
 public:
  // Destroys them and itself, on their fiber.
  virtual void end() noexcept = 0;

 protected:
  ~FiberLocals() = default;
};

class FiberState : public Task {
 public:
  enum class Kind : std::uint8_t {
    kThread,   // A plain thread, or a worker between fibers: see ThreadState.
    kSpawned,  // Holds a stack reservation.
    kJob,
  };

  explicit FiberState(Kind fiber_kind) : Task(false), kind(fiber_kind) {}

  // The fiber's whole life, on its own stack.
  virtual void run() noexcept = 0;
  // Replaces run() when no stack can be had.
  virtual void refuse(std::exception_ptr) noexcept {}
  // The scheduler's last use of this record. It may not block.
  virtual void retire() noexcept {}

  // For a Cancellation: makes `at` deliver Killed. If that ended a wait, the fiber must be woken.
  enum class Interrupted { kNoWait, kWaitEnded, kWaitGoesOn };
  [[nodiscard]] Interrupted interrupt(CancelLevel& at);

  // If the fiber is suspended in a wait, calls `look` and keeps it there meanwhile. Partners spin
  // until `look` returns, holding their locks, so it must take none.
  template <class F>
  bool while_blocked(F look) {
    if (!word.undecided() || !word.freeze()) return false;
    const bool blocked = context.suspended();
    try {
      if (blocked) look();
    } catch (...) {
      word.thaw();
      throw;
    }
    word.thaw();
    return blocked;
  }

  // True if nothing cancels it when its creator unwinds: a spawned fiber, a future or a first
  // fiber.
  bool is_root() const { return root == id; }

  // The fiber calls this before anybody learns that it has ended.
  void end_locals() noexcept {
    if (locals != nullptr) [[unlikely]] {
      locals->end();
    }
    end_stop_scopes_in(&root_level);
  }

  // The scope or level at `place` is ending, and so do the stop tokens that were taken in it.
  void end_stop_scopes_in(const void* place) noexcept {
    if (stop_scopes != nullptr) [[unlikely]] {
      end_stop_scopes_slowly(place);
    }
  }

  // Bits of `duties`: what its worker must see to when it waits or yields. Only it uses them.
  enum : std::uint8_t {
    kIsCounted = 1 << 0,      // It runs a job, whose waits the gate counts.
    kOwesTurn = 1 << 1,       // A job that has not started should get the turn that it gives up.
    kAwaitsJob = 1 << 2,      // One of its offers may have an awaited_job().
    kMayPause = 1 << 3,       // `pauses_family` may be set.
    kIsPinned = 1 << 4,       // It waits by putting its thread to sleep.
    kWaitsInOpenMp = 1 << 5,  // So it does in this wait, which is inside a parallel region.

    kLasting = kIsCounted | kIsPinned,  // The others end with the next wait.
  };

  // For the running fiber: under a Pin, or inside an OpenMP parallel region.
  bool is_pinned() const;

  const Kind kind;
  std::uint8_t duties = 0;
  bool is_daemon = false;
  // What else wake() must do. A fiber sets these before it is suspended.
  enum : std::uint8_t { kWakesByBell = 1 << 0, kWakesByProfiler = 1 << 1 };
  std::uint8_t wakes_by = 0;
  bool is_on_the_clock = false;  // In a profile.
  bool threw_killed = false;
  std::atomic<bool> killed{false};
  Relaxed<bool> made_loose_jobs;       // Ever: see Job::is_loose().
  Relaxed<bool> pauses_family;         // Changed under the family's lock.
  Relaxed<bool> has_sheltered_scopes;  // Changed under `scope_lock`.
  SpinLock scope_lock;                 // Guards `scopes`, and the start of each one's cancel.
  // The sum of all levels' cancels, so that one load rules them out.
  std::atomic<int> cancels{0};
  Context context;
  WaitWord word;
  // The level that may interrupt the current wait, if any. Others read it with `word` frozen.
  CancelLevel* wait_level = nullptr;
  Offer* offers = nullptr;                  // The current wait's branches.
  std::uint32_t waits = 0;                  // How many it has begun, to tell one from the next.
  FloatMode float_mode = FloatMode::kNone;  // That of its innermost FloatScope, or its creator's.
  List<Scope> scopes;                       // Those that are open, the innermost last.
  CancelLevel* level = &root_level;
  CancelLevel root_level;
  // Where it runs or last ran. Changed with a full fence, which pairs with interrupt().
  std::atomic<WorkerView*> worker{nullptr};
  // Null until it runs or queues a job. Set with its worker's lock held, if it is running.
  std::atomic<Family*> family{nullptr};
  Scheduler* scheduler = nullptr;
  const char* stack_limit = nullptr;  // Below this, a fork moves to a fresh stack.
  ExceptionState exceptions;          // Valid while suspended.
  Stack* stack = nullptr;             // Null until it first runs.
  StackPool* pool = nullptr;
  std::uint64_t id = 0;
  std::uint64_t root = 0;  // The id of the root fiber that it works for.
  FiberLocals* locals = nullptr;
  StopScope* stop_scopes = nullptr;  // The newest, linked to older ones.
  void* deleting = nullptr;  // The outermost deletion of a counted object under way: see gc/.
  const char* name = "";
  std::source_location origin;       // Where it was spawned. The line is 0 if that is unknown.
  std::uint64_t traced_message = 0;  // One that it has been given, and has yet to wake to.

 protected:
  ~FiberState() = default;

 private:
  void end_stop_scopes_slowly(const void* place) noexcept;
};

// Lets a thread that runs no fiber wait like one. The thread itself sleeps.
class ThreadState final : public FiberState {
 public:
  ThreadState() : FiberState(Kind::kThread) {
    duties = kIsPinned;
    wakes_by = kWakesByBell;
  }
  void run() noexcept override {}

  Doorbell bell;
  // The earliest timer of the current wait.
  Offer* alarm = nullptr;
  Nanos alarm_time = kForever;
  FloatMode own_float_mode = FloatMode::kNone;  // The thread's, outside any FloatScope.
};

// Set for good once a switch may have more to do: there is a trace, or has been a FloatScope.
extern std::atomic<bool> switches_have_extras;

// Makes a waiter runnable, after its word was committed and its result delivered. The caller holds
// no spin lock: the waiter may still need one before it can be resumed.
void wake(FiberState& waiter);

// The same, but if the waiter's last worker is idle, it goes on there. A fiber that repeats a
// parallel loop then finds the same part of its data in the same cache each time.
void wake_at_home(FiberState& waiter);

}  // namespace tryst::internal
