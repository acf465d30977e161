#pragma once

#include <atomic>
#include <cstdint>
#include <exception>

#include "tryst/sched/fiber/forked_child.h"
#include "tryst/sched/fiber/signal.h"
#include "tryst/sched/fiber/task.h"
#include "tryst/sched/fiber/view.h"
#include "tryst/sched/jobs/scope.h"

namespace tryst::internal {

struct Account;
class Gate;
class JobQueue;
class Worker;

// Whether a plain thread that waits for a call on a fiber may run that fiber itself.
enum class MayHost : bool { kNo, kYes };

// The place in a program that makes some jobs. The gate keeps an account for each.
using Site = const void*;

template <class Tag>
inline constexpr char kSiteMark = 0;

template <class Tag>
inline constexpr Site kSiteOf = &kSiteMark<Tag>;

// Work that has no fiber or stack until a worker takes it from a queue. Until then its creator may
// take it back. Shared forks, crew jobs, futures, speculations and first fibers are all jobs.
class Job : public Task {
 public:
  static constexpr std::uint64_t kOwnRoot = 0;

  enum class Start : std::uint8_t {
    // These are ready at once, as a spawned fiber is.
    kAsFiber,
    kInPlace,  // Its creator only waits for it, so it counts as that would.
    // These need the gate's leave.
    kFork,
    kLazy,   // Its creator will probably do it itself.
    kEager,  // Its creator will not. Such jobs start oldest first.
  };

  // `root` is that of the fiber which will cancel this job when it unwinds.
  Job(std::uint64_t root, Start start, Site site = nullptr, bool small_stack = false)
      : Task(true), start_(start), small_stack_(small_stack), site_(site), root_(root) {}

  // Queues the job on this worker or, from a plain thread, on the default runtime.
  void submit();

  // The same in two halves, for a loose job. Any thread may do the second, and the job is still
  // the first one's. If that runtime has ended meanwhile, the job is cancelled.
  void bind_to_caller();
  void submit_as_bound();

  // Unqueues the job if nobody has started it. It is then never done. Any thread.
  bool take_back();

  // Kills the job if it is running, and keeps it from starting. Any thread.
  void cancel(Cancellation& cancellation);
  bool cancelled() const { return cancelled_.load(std::memory_order_acquire); }

  // Cancels it. Once this returns, the job is not running and never will.
  void cancel_and_wait() noexcept;

  // Stops a forked child that would wait for a job of its parent's.
  void check_is_ours() { check_not_inherited(done, scheduler_); }

  // Cancels it. If it has not started, it is done soon, however many others wait.
  void cancel_and_hurry();

  // Whether the calling fiber is this root job's, or works for it.
  bool includes_caller() const;

  // The job that the calling fiber was started for, if any.
  static Job* current();

  // What it belongs to, such as a crew.
  virtual const void* group() const { return nullptr; }

  bool needs_gate() const { return start_ >= Start::kFork; }
  // It is in no scope of its creator's, so a cancel reaches it only as that unwinds.
  bool is_loose() const { return start_ >= Start::kLazy; }
  bool is_lazy() const { return start_ == Start::kLazy; }
  bool is_queued() const { return place_.load(std::memory_order_relaxed) != kNowhere; }
  bool was_made_by(const FiberState& fiber) const { return creator_ == fiber.id; }
  Site site() const { return site_; }
  bool has_float_mode_of(const FiberState& fiber) const { return float_mode_ == fiber.float_mode; }

  // For queues, with their lock held.
  void enters(Worker& worker) { place_.store(reinterpret_cast<Place>(&worker), kPlaceOrder); }
  void left_queue() { place_.store(kNowhere, kPlaceOrder); }

  // Builds the job's fiber at the top of its stack, and lowers `top` past it.
  FiberState& make_fiber(char*& top, std::uint64_t id);
  bool wants_small_stack() const { return small_stack_; }
  void refuse(std::exception_ptr why) noexcept;

  Signal done;
  std::exception_ptr error;  // What escaped run(), if anything. Killed if it never started.

 protected:
  ~Job() = default;

  virtual void run() = 0;
  // Sets `done`, after which the job may be gone.
  virtual void finish() noexcept { done.set(); }
  virtual const char* name() const { return "job"; }

 private:
  friend class Gate;
  friend class JobFiber;
  friend class JobQueue;
  friend class Worker;
  friend void call_on_fiber(Scheduler& scheduler, const char* name, void (*call)(void*),
                            void* argument, MayHost may_host);

  // A Worker's address, or that of the Family which holds it plus kHeld. It changes only under the
  // lock of the place that it names, so a reader takes that lock and looks again. With kPosted it
  // is in that worker's mailbox, or has just been taken from there.
  using Place = std::uintptr_t;
  static constexpr Place kNowhere = 0;
  static constexpr Place kHeld = 1;
  static constexpr Place kPosted = 2;
  // Nothing but the place itself is read before its lock is taken, but that may be a new Family's.
  static constexpr std::memory_order kPlaceOrder = std::memory_order_release;

  bool take_back_from_anywhere();
  bool unqueue();
  bool unqueue_from_outside(bool and_hurry);

  Start start_;
  const bool small_stack_;
  bool awaited_ = false;           // A reader has given it its turn, so the gate lets it pass.
  std::uint8_t reader_depth_ = 0;  // How many readers other than creators wait behind it.
  std::atomic<bool> cancelled_{false};
  FloatMode float_mode_ = FloatMode::kNone;  // Its creator's.
  std::atomic<Place> place_{kNowhere};
  Site site_;
  Scheduler* scheduler_ = nullptr;
  Family* family_ = nullptr;
  std::uint64_t creator_ = 0;  // That fiber's id.
  union {
    std::uint64_t held_as_ = 0;  // Its number among all that its family has held.
    std::uint64_t bound_to_;     // Until it is queued: its scheduler's serial.
  };
  Relaxed<std::uint64_t> root_;
  FiberState* runner_ = nullptr;  // Guarded by `done`.
};

// Whoever takes a job off a queue says so before unlocking it: see Job::take_back().
TRYST_INLINE Task* dequeued(Task* task) {
  if (task != nullptr && task->is_job) [[unlikely]] {
    static_cast<Job*>(task)->left_queue();
  }
  return task;
}

// The fiber of a job. It may outlive the job by a few instructions.
class JobFiber final : public FiberState {
 public:
  JobFiber(Job& job, std::uint64_t fiber_id);

  static JobFiber* from(FiberState& fiber) {
    return fiber.kind == Kind::kJob ? static_cast<JobFiber*>(&fiber) : nullptr;
  }

  void run() noexcept override;
  Job& job() const { return job_; }

  const void* const job_done;  // The address of its job's `done`, for use once the job may be gone.
  const Site site;             // Null if the gate does not count it.
  const std::uint8_t reader_depth;
  const bool is_future;
  bool is_first = false;  // The one that run() or simulate() waits for.
  // Where and how it is counted. It stays so while it runs again, which spares a fiber that waits
  // often a shared write each time.
  WaitKind counted_as = WaitKind::kJoin;
  Account* account = nullptr;
  // What a first fiber's handles share, if it has any. Its run() tells them that the job has ended.
  FiberState* stand_in = nullptr;

 private:
  Job& job_;
};

// A scope that leads to one job.
class JobScope final : public Scope {
 public:
  explicit JobScope(Job& job) : job_(job) {}

  // Opens it on the caller, and cancels the job if the caller is.
  void open_or_cancel();

 private:
  void pass_on(Cancellation& cancellation) override { job_.cancel(cancellation); }

  Job& job_;
};

// Runs `call(argument)` on a fresh fiber of `scheduler`, waits, and rethrows what escaped it. A
// kill of the caller reaches it.
void call_on_fiber(Scheduler& scheduler, const char* name, void (*call)(void*), void* argument,
                   MayHost may_host);

template <class F>
void call_on_fiber(Scheduler& scheduler, const char* name, F function,
                   MayHost may_host = MayHost::kNo) {
  call_on_fiber(scheduler, name, [](void* f) { (*static_cast<F*>(f))(); }, &function, may_host);
}

// The calling fiber has ended a job or a step that `site` made.
void note_step(Site site);

// The calling fiber polls for jobs that may not have started: one of them gets a turn.
void give_jobs_a_turn();

// Starts on first use.
Scheduler& default_scheduler();

// The caller's scheduler or, on a plain thread, the default one.
inline Scheduler& current_scheduler() {
  Scheduler* scheduler = current_view().scheduler;
  return scheduler != nullptr ? *scheduler : default_scheduler();
}

// Hands an exception that nobody can catch to the current scheduler's on_error.
void report_error(std::exception_ptr error) noexcept;

// Whether the caller's runtime is ending.
bool is_being_shut_down();

}  // namespace tryst::internal
