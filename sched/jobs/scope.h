// The tree of scopes, through which every cancel travels.
//
// Each fiber has a list of open scopes, one inside the other, and a scope may lead on to other
// fibers: a shared fork's to its job, a crew's to the crew. A private fork is in no scope list.
//
// The rule: a cancel is pushed down the whole tree before its caller goes on, and a scope that
// opens later reads its fiber's count under the same lock. The bound: after that no job under it
// starts, and no safe point looks beyond its own fiber.
#pragma once

#include <atomic>
#include <cstdint>
#include <utility>

#include "tryst/runtime/list.h"
#include "tryst/sched/fiber/fiber_state.h"
#include "tryst/sched/fiber/view.h"

namespace tryst::internal {

class Cancellation;

// A stretch of one fiber's work. Once it is cancelled, the fiber gets Killed until it closes it.
class Scope : public ListNode {
 public:
  // Opens it inside all that the caller is doing. Returns false if that is cancelled already, and
  // pass_on() is then never called.
  [[nodiscard]] bool open();

  // The same for the fiber on `worker`, whose older forks are all shared. Holds the worker's lock,
  // unless it is that fiber.
  [[nodiscard]] bool open(FiberState& fiber, const WorkerView& worker);

  // Waits for a cancel that is passing through, so the caller holds no lock.
  void close();

  FiberState& fiber() const { return *fiber_; }

  // Whether the user's code that its fiber runs inside it is a job's, though in no fork.
  virtual bool runs_jobs_in_place() const { return false; }

 protected:
  ~Scope() = default;

  [[nodiscard]] bool open_at(FiberState& fiber, CancelLevel& level, bool sheltered);
  bool cancel_began_here() const { return is_origin_; }
  // Holds the fiber's scope lock.
  bool is_cancelled() const { return state_.load(std::memory_order_relaxed) != State::kOpen; }

  // Cancels what it leads to. Called at most once, on any thread, with no lock held.
  virtual void pass_on(Cancellation& cancellation) = 0;

 private:
  friend class Cancellation;
  friend void enter_all_in_tree();

  // Leaves kOpen only under the fiber's scope lock. While kPassing, close() waits.
  enum class State : std::uint8_t { kOpen, kPassing, kCancelled };

  FiberState* fiber_;
  CancelLevel* level_;
  Scope* next_to_pass_;
  std::atomic<State> state_{State::kOpen};
  bool is_origin_ = false;  // The cancel began here, and is counted in `level_`.
  // It opened while its fiber was unwinding or in an OpenMP region. So it may be a destructor's or
  // the region's, which no cancel from outside may reach.
  bool sheltered_;
};

// What a cancel leaves for last, because it runs the user's code.
class Afterword {
 public:
  // Does it, and deletes itself.
  virtual void say() noexcept = 0;

 protected:
  ~Afterword() = default;

 private:
  friend class Cancellation;
  Afterword* next_ = nullptr;
};

// One cancel on its way down the tree. Declare it before taking any lock: it finishes, and wakes
// the fibers, as it is destroyed. It holds one lock at a time, and does not recurse.
class Cancellation {
 public:
  Cancellation() = default;
  ~Cancellation();
  Cancellation(const Cancellation&) = delete;
  Cancellation& operator=(const Cancellation&) = delete;

  // The caller keeps the scope open, or the fiber from ending, during the call. Both return false
  // if that had been done already.
  bool cancel(Scope& scope);
  bool kill(FiberState& fiber);

  void add_afterword(Afterword& afterword) {
    afterword.next_ = std::exchange(afterwords_, &afterword);
  }

  // Whether it has ended a wait so far.
  bool will_wake_any() const { return !interrupted_.empty(); }

 private:
  friend void enter_all_in_tree();

  // These hold the fiber's scope lock.
  void interrupt(FiberState& fiber, CancelLevel& level);
  void add(Scope& scope);
  void add_inside(FiberState& fiber, const CancelLevel& level, const Scope* outer);

  Scope* to_pass_ = nullptr;
  List<Task> interrupted_;
  Afterword* afterwords_ = nullptr;
};

// For a fiber that is about to cancel or unwind: shares its forks, and lets cancels reach the
// scopes that turn out to be no destructor's.
void enter_all_in_tree();

}  // namespace tryst::internal
