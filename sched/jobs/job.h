#pragma once

#include <atomic>
#include <cstdint>
#include <exception>

#include "tryst/sched/fiber/signal.h"
#include "tryst/sched/fiber/task.h"
#include "tryst/sched/workers/worker.h"

namespace tryst::internal {

// Work that has no fiber or stack until a worker takes it from a queue. Until then its creator may
// take it back. Shared forks, crew jobs, futures, speculations and first fibers are all jobs.
class Job : public Task {
 public:
  static constexpr std::uint64_t kOwnFamily = 0;

  // `family` is that of the fiber which will cancel this job when it unwinds.
  explicit Job(std::uint64_t family, bool small_stack = false)
      : Task(true), small_stack_(small_stack), family_(family) {}

  // Queues the job on this worker or, from a plain thread, on the default runtime.
  void submit(Lane to);

  // Unqueues the job if nobody has started it. It is then never done.
  bool take_back();

  // Kills the job if it is running, and keeps it from starting. Any thread.
  void cancel();
  bool cancelled() const { return cancelled_.load(std::memory_order_acquire); }

  // Cancels it. Once this returns, the job is not running and never will.
  void cancel_and_wait() noexcept;

  // Whether the calling fiber is this root job's, or works for it.
  bool includes_caller() const;

  // The job that the calling fiber was started for, if any.
  static Job* current();
  // Cancels the running fiber's job if a kill is on its way down to it. In a crowded queue, that
  // would otherwise take a round of time slices for each job in between.
  static void inherit_kill();

  // Once it is done: if it ended that way, its parent must follow before it acts on the news.
  void pass_inherited_kill_on() const {
    if (inherited_kill_) take_inherited_kill();
  }

  // What it belongs to, such as a crew.
  virtual const void* group() const { return nullptr; }

  // For run queues. The first two are called with the queue's lock, or before the job is in it.
  void enters_queue(Worker& worker);
  void left_queue() { queue_.store(nullptr, std::memory_order_relaxed); }
  const FiberState* creator() const { return creator_; }
  StackPool& stack_pool(Scheduler& scheduler) const;
  // Builds the job's fiber at the top of its stack, and lowers `top` past it.
  FiberState& make_fiber(char*& top, std::uint64_t id);
  void refuse(std::exception_ptr why) noexcept;

  Signal done;
  std::exception_ptr error;  // What escaped run(), if anything. Killed if it never started.

 protected:
  ~Job() = default;

  virtual void run() = 0;
  // Sets `done`, after which the job may be gone.
  virtual void finish() noexcept { done.set(); }
  virtual const char* name() const { return "job"; }
  // The fiber whose kill is sure to reach it, if that is known.
  virtual FiberState* mortal_parent() const { return nullptr; }

 private:
  friend class JobFiber;

  static void take_inherited_kill();

  const bool small_stack_;
  bool inherited_kill_ = false;
  std::atomic<bool> cancelled_{false};
  std::atomic<Worker*> queue_{nullptr};
  Scheduler* scheduler_ = nullptr;
  const FiberState* creator_ = nullptr;
  Relaxed<std::uint64_t> family_;
  FiberState* runner_ = nullptr;  // Guarded by `done`.
};

// Runs `call(argument)` on a fresh fiber of `scheduler`, waits, and rethrows what escaped it. A
// kill of the caller reaches it.
void call_on_fiber(Scheduler& scheduler, const char* name, void (*call)(void*), void* argument);

template <class F>
void call_on_fiber(Scheduler& scheduler, const char* name, F function) {
  call_on_fiber(scheduler, name, [](void* f) { (*static_cast<F*>(f))(); }, &function);
}

// Starts on first use.
Scheduler& default_scheduler();

// The caller's scheduler or, on a plain thread, the default one.
inline Scheduler& current_scheduler() {
  Scheduler* scheduler = current_view().scheduler;
  return scheduler != nullptr ? *scheduler : default_scheduler();
}

// Hands an exception that nobody can catch to the current scheduler's on_error.
void report_error(std::exception_ptr error) noexcept;

}  // namespace tryst::internal
