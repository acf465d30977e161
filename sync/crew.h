// A work crew: `run` asks for help, and `wait` does itself whatever nobody took.
//
//   tryst::Crew crew;
//   for (Node& child : node.children) crew.run([&] { visit(child); });
//   crew.wait();
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <optional>
#include <type_traits>
#include <utility>

#include "tryst/gc/counted.h"
#include "tryst/runtime/spin_lock.h"
#include "tryst/sched/jobs/job.h"
#include "tryst/sync/base_event.h"
#include "tryst/sync/fiber.h"

namespace tryst {

class Crew;

namespace internal {

class CrewJob;

// The lazy jobs that one fiber has added and will try to do itself, newest first. Only it uses
// them.
struct OwnJobs {
  CrewJob* newest = nullptr;
  std::size_t count = 0;
  std::size_t sweep_at = 256;
};

class CrewJob : public Job, public Pooled {
 public:
  CrewJob(Crew& crew, std::uint64_t root, Start start, Site made_at)
      : Job(root, start, made_at, start == Start::kAsFiber), crew_(crew) {}
  virtual ~CrewJob() = default;

 protected:
  virtual void call() = 0;
  virtual void destroy_function() noexcept = 0;
  // Destroys the function and then the job, in one call.
  virtual void discard() noexcept = 0;

 private:
  friend class tryst::Crew;

  void run() final;
  void finish() noexcept final;
  const void* group() const final { return &crew_; }

  Crew& crew_;
  CrewJob* older_ = nullptr;
  OwnJobs* children_ = nullptr;  // While it runs on a fiber of its own.
  // Guarded by the crew's lock, once the job is queued. It is freed when finished and not listed.
  bool listed_ = false;
  bool counted_ = false;
  bool finished_ = false;
};

template <class F>
class CrewJobOf final : public CrewJob {
 public:
  template <class G>
  CrewJobOf(Crew& crew, std::uint64_t root, Start start, G&& function)
      : CrewJob(crew, root, start, start == Start::kAsFiber ? nullptr : kSiteOf<F>),
        function_(std::in_place, std::forward<G>(function)) {}

 private:
  void call() override { static_cast<void>(std::invoke(*function_)); }

  void destroy_function() noexcept override {
    if constexpr (!std::is_trivially_destructible_v<F>) {
      const CleanUpShield shield;
      function_.reset();
    }
  }

  void discard() noexcept override {
    destroy_function();
    delete this;
  }

  std::optional<F> function_;
};

class CrewOffer final : public Offer {
 public:
  static constexpr bool kLocksToEnroll = true;

  explicit CrewOffer(Crew* crew) : crew_(*crew) {}

  bool try_now() override;
  bool enroll() override;
  void withdraw() noexcept override;
  const char* describe() const override { return "a crew"; }
  const void* awaited_object() const override { return &crew_; }

  void result() {
    note_read(&crew_);
    if (error) std::rethrow_exception(error);
  }

  std::exception_ptr error;

 private:
  Crew& crew_;
};

}  // namespace internal

// Any fiber may use it, and jobs may add jobs. The first exception cancels the other jobs, and the
// next wait rethrows it. After a wait, the crew is as new.
class Crew {
 public:
  Crew();
  // Cancels the jobs that are left and waits for them. An exception not yet seen goes to on_error.
  ~Crew();
  Crew(const Crew&) = delete;
  Crew& operator=(const Crew&) = delete;

  // Adds a job, which gets a fiber only if somebody else takes it.
  template <Spawnable F>
  void run(F&& function) {
    internal::safe_point();
    using Start = internal::Job::Start;
    if (called_by_owner()) [[likely]] {
      internal::CrewJob& job = make_job(Start::kLazy, std::forward<F>(function));
      job.counted_ = true;
      added_by_owner_ += 1;
      used_.store(true, std::memory_order_relaxed);
      return keep(job, own_);
    }
    internal::OwnJobs* jobs = own_jobs_of_helper();
    add(make_job(jobs != nullptr ? Start::kLazy : Start::kEager, std::forward<F>(function)), jobs);
  }

  // Adds a time-sliced fiber. Not a safe point.
  template <Spawnable F>
  void spawn(F&& function) {
    add(make_job(internal::Job::Start::kAsFiber, std::forward<F>(function)), nullptr);
  }

  // Returns normally after cancel(). Throws std::logic_error in one of the crew's own jobs.
  void wait();

  // Ready when no job is left. The crew must outlive the event.
  auto done_event() { return base_event<internal::CrewOffer>(this); }

  // Kills the jobs that are running, and drops all others until the next wait.
  void cancel();

 private:
  friend class internal::CrewJob;
  friend class internal::CrewOffer;
  class Shift;

  template <class F>
  internal::CrewJob& make_job(internal::Job::Start start, F&& function) {
    if (root_ == internal::Job::kOwnRoot) internal::current_scheduler();  // This may throw.
    return *new internal::CrewJobOf<std::decay_t<F>>(*this, root_, start,
                                                     std::forward<F>(function));
  }

  TRYST_INLINE void keep(internal::CrewJob& job, internal::OwnJobs& jobs) {
    if (++jobs.count > jobs.sweep_at) [[unlikely]] {
      sweep(jobs);
    }
    job.listed_ = true;
    job.older_ = std::exchange(jobs.newest, &job);
    job.submit();
  }

  internal::OwnJobs* own_jobs_of_helper();
  void add(internal::CrewJob& job, internal::OwnJobs* jobs);
  void work(internal::OwnJobs& jobs, internal::CrewJob* first);
  void call(internal::CrewJob& job) noexcept;
  void let_go(internal::CrewJob& job);
  void let_go(internal::OwnJobs& jobs);
  void sweep(internal::OwnJobs& jobs);
  void fail(std::exception_ptr error);
  void fail(std::exception_ptr& error, internal::Cancellation& cancellation);
  std::exception_ptr cancel_and_wait() noexcept;
  bool called_by_owner() const { return owner_ != 0 && internal::current_fiber().id == owner_; }

  // These hold `lock_`.
  bool idle() const { return added_by_owner_ + others_ == 0; }
  void count(internal::CrewJob& job);
  void uncount(std::int64_t jobs, ClaimedOffers& claimed);
  void reset();

  // Only the fiber that made the crew writes these, so adding a job takes it no lock.
  std::uint64_t owner_;
  const std::uint64_t root_;
  internal::OwnJobs own_;
  internal::Relaxed<std::int64_t> added_by_owner_;
  bool owner_working_ = false;

  internal::SpinLock lock_;  // Guards every change below.
  std::atomic<bool> cancelled_{false};
  std::atomic<bool> used_{false};
  bool has_guests_ = false;  // Jobs that the fiber which added them will never do itself.
  std::size_t unswept_ = 0;  // Jobs that have finished, and that a list still holds.
  std::int64_t others_ = 0;  // The other jobs that were counted, less all that have finished.
  internal::List<Shift> shifts_;
  OfferQueue<internal::CrewOffer> waiters_;
  std::exception_ptr error_;
  // If a daemon made the crew: it has a further count, which the collector cannot explain, for as
  // long as jobs may be using its stack.
  internal::Ref<internal::DaemonRecord> daemon_;
};

}  // namespace tryst
