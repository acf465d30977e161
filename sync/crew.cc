// Each fiber that works for a crew keeps the jobs that it adds to itself, and touches the crew only
// as its shift begins and ends, or when one of them is stolen. A job is counted as soon as the
// fiber that added it might otherwise let the crew look idle.
#include "tryst/sync/crew.h"

#include <algorithm>
#include <stdexcept>

#include "tryst/sched/jobs/family.h"
#include "tryst/sched/jobs/fork.h"

namespace tryst {

using internal::CrewJob;
using internal::Locked;
using internal::OwnJobs;

// A fiber's stay in the crew, to do its jobs or to wait for them. A cancel of the crew reaches
// those that are listed. If the owner is cancelled during its own, so is the crew.
class Crew::Shift : public internal::ListNode {
 public:
  Shift(Crew& crew, bool of_owner) : scope(crew, of_owner) {
    if (!scope.open() && of_owner) crew.fail(nullptr);
  }
  ~Shift() { scope.close(); }

  struct CrewScope final : internal::Scope {
    CrewScope(Crew& its_crew, bool leads) : crew(its_crew), leads_to_crew(leads) {}

    bool runs_jobs_in_place() const override { return true; }

    void pass_on(internal::Cancellation& cancellation) override {
      std::exception_ptr none;
      if (leads_to_crew && !cancel_began_here()) crew.fail(none, cancellation);
    }

    Crew& crew;
    const bool leads_to_crew;
  } scope;
};

Crew::Crew() : owner_(internal::current_fiber().id), root_(internal::current_fiber().root) {
  internal::note_write(this);
  if (internal::FiberState& fiber = internal::current_fiber(); fiber.is_daemon) [[unlikely]] {
    daemon_ = decltype(daemon_)::share(static_cast<internal::DaemonRecord&>(fiber));
    owner_ = 0;  // All its jobs are then counted under the lock.
  }
}

Crew::~Crew() {
  if (own_.newest == nullptr && !used_.load(std::memory_order_acquire)) return;
  if (std::exception_ptr error = cancel_and_wait()) internal::report_error(std::move(error));
}

// Null if the caller will not do the jobs that it adds.
OwnJobs* Crew::own_jobs_of_helper() {
  internal::Job* running = internal::Job::current();
  if (running == nullptr || running->group() != this) return nullptr;
  return static_cast<CrewJob*>(running)->children_;
}

void Crew::add(CrewJob& job, OwnJobs* jobs) {
  if (jobs != nullptr) return keep(job, *jobs);
  lock_.lock();
  count(job);
  has_guests_ = true;
  lock_.unlock();
  job.submit();
}

void Crew::count(CrewJob& job) {
  if (std::exchange(job.counted_, true)) return;
  if (daemon_ && idle()) daemon_->retain();
  used_.store(true, std::memory_order_relaxed);
  ++others_;
}

void Crew::uncount(std::int64_t jobs, ClaimedOffers& claimed) {
  others_ -= jobs;
  if (!idle()) return;
  if (daemon_ && jobs > 0) daemon_->release();
  bool seen = false;
  while (internal::CrewOffer* offer = waiters_.pop_front()) {
    if (!claimed.claim(*offer)) continue;
    offer->error = error_;
    seen = true;
  }
  if (seen) reset();
}

// An offer has a copy of `error_`, so the exception is not destroyed under the lock.
void Crew::reset() {
  error_ = nullptr;
  has_guests_ = false;
  cancelled_.store(false, std::memory_order_relaxed);
}

// Frees the jobs that others have finished, so that a fiber which only adds stays small.
void Crew::sweep(OwnJobs& jobs) {
  const Locked locked(lock_);
  for (CrewJob** link = &jobs.newest; unswept_ > 0 && *link != nullptr;) {
    if ((*link)->finished_) {
      delete std::exchange(*link, (*link)->older_);
      --jobs.count;
      --unswept_;
    } else {
      link = &(*link)->older_;
    }
  }
  jobs.sweep_at = std::max(OwnJobs().sweep_at, 2 * jobs.count);
}

// Leaves a job that is in no list any more to whoever runs it.
void Crew::let_go(CrewJob& job) {
  const Locked locked(lock_);
  count(job);
  job.listed_ = false;
  if (!job.finished_) return;
  delete &job;
  --unswept_;
}

void Crew::let_go(OwnJobs& jobs) {
  while (jobs.newest != nullptr) let_go(*std::exchange(jobs.newest, jobs.newest->older_));
  jobs.count = 0;
}

TRYST_INLINE void Crew::call(CrewJob& job) noexcept {
  try {
    // A job with a fiber of its own has only just been let in.
    if (job.children_ == nullptr && !cancelled_.load(std::memory_order_relaxed)) {
      internal::safe_point();
    }
    if (!cancelled_.load(std::memory_order_relaxed)) job.call();
  } catch (const Killed&) {
    // If more than this job was killed, the others must not run on.
    if (job.children_ == nullptr) fail(nullptr);
  } catch (...) {
    fail(std::current_exception());
  }
}

// Does `first`, if any, and then those of `jobs` that nobody has taken.
void Crew::work(OwnJobs& jobs, CrewJob* first) {
  std::int64_t counted = 0;
  {
    Shift shift(*this, first == nullptr);
    lock_.lock();
    if (first != nullptr) count(*first);
    shifts_.push_back(shift);
    lock_.unlock();

    if (first != nullptr) {
      call(*first);
      first->destroy_function();
      // If it called exit(), that ends only itself.
      if (shift.scope.fiber().killed.load()) let_go(jobs);
    }
    while (jobs.newest != nullptr) {
      CrewJob& job = *std::exchange(jobs.newest, jobs.newest->older_);
      --jobs.count;
      if (!job.has_float_mode_of(shift.scope.fiber()) || !job.take_back()) {
        let_go(job);
        continue;
      }
      call(job);
      counted += job.counted_;
      const internal::Site site = job.site();
      job.discard();
      internal::note_step(site);
    }
    const Locked locked(lock_);
    if (shift.linked()) shift.unlink();
  }
  if (counted == 0) return;
  ClaimedOffers claimed;
  const Locked locked(lock_);
  uncount(counted, claimed);
}

void Crew::fail(std::exception_ptr error) {
  internal::Cancellation cancellation;
  fail(error, cancellation);
}

// Leaves `error` with the caller unless it is the first, so that none is destroyed under the lock.
void Crew::fail(std::exception_ptr& error, internal::Cancellation& cancellation) {
  const Locked locked(lock_);
  if (!error_) std::swap(error_, error);
  cancelled_.store(true, std::memory_order_relaxed);
  used_.store(true, std::memory_order_relaxed);
  while (Shift* shift = shifts_.pop_front()) cancellation.cancel(shift->scope);
}

void Crew::cancel() {
  fail(nullptr);
  internal::give_jobs_a_turn();  // Those that have not started only drop their captures.
}

void Crew::wait() {
  const bool owner = called_by_owner();
  const internal::Job* running = owner ? nullptr : internal::Job::current();
  if ((owner && owner_working_) || (running != nullptr && running->group() == this)) {
    throw std::logic_error("tryst: a job cannot wait for its own crew");
  }
  const bool works = owner && !internal::cannot_fork_here(internal::current_view());
  if (owner && !works) [[unlikely]] {
    let_go(own_);
  } else if (owner && own_.newest != nullptr) {
    owner_working_ = true;
    work(own_, nullptr);
    owner_working_ = false;
  }
  // The jobs may be using variables that the caller's unwinding would destroy.
  const bool leads = owner || (daemon_ && &*daemon_ == internal::current_view().fiber);
  internal::CrewOffer offer(this);
  if (works) offer.set_wait_kind(WaitKind::kJoin);
  try {
    internal::safe_point();
    if (!offer.try_now()) {
      {
        const Shift shift(*this, leads);
        internal::wait_for(offer);
      }
      // The crew may have gone idle only because our own cancel had reached it.
      if (leads) internal::attend(internal::WorkerView::kCancel);
    }
  } catch (const Killed&) {
    std::exception_ptr error = leads ? cancel_and_wait() : nullptr;
    if (offer.error) error = std::move(offer.error);
    if (error) internal::report_error(std::move(error));
    throw;
  }
  offer.result();
}

std::exception_ptr Crew::cancel_and_wait() noexcept {
  const internal::CleanUpShield shield;
  internal::CrewOffer offer(this);
  offer.set_wait_kind(WaitKind::kStandIn);
  if (own_.newest == nullptr && offer.try_now()) return std::move(offer.error);
  fail(nullptr);
  work(own_, nullptr);
  internal::wait_for(offer);
  return std::move(offer.error);
}

namespace internal {

void CrewJob::run() {
  OwnJobs children;
  children_ = &children;
  crew_.work(children, this);
  children_ = nullptr;
}

void CrewJob::finish() noexcept {
  // It got no stack.
  if (error) {
    crew_.fail(std::move(error));
    destroy_function();
  }
  Crew& crew = crew_;
  note_part(&crew);
  ClaimedOffers claimed;
  const Locked locked(crew.lock_);
  crew.count(*this);
  finished_ = true;
  if (listed_) {
    ++crew.unswept_;
  } else {
    delete this;
  }
  crew.uncount(1, claimed);
}

bool CrewOffer::try_now() {
  crew_.lock_.lock();
  const bool idle = crew_.idle();
  if (idle) {
    error = crew_.error_;
    crew_.reset();
  }
  crew_.lock_.unlock();
  // A caller that only polls would otherwise keep its lazy jobs from ever starting.
  if (!idle && wait_kind() != WaitKind::kJoin) give_jobs_a_turn();
  return idle;
}

bool CrewOffer::enroll() {
  const Locked locked(crew_.lock_);
  if (!crew_.idle()) {
    // A guest may not have started, so nothing would be counted in the owner's place.
    if (wait_kind() == WaitKind::kJoin && crew_.has_guests_) set_wait_kind(WaitKind::kAlone);
    if (wait_kind() == WaitKind::kQueued && crew_.waiters_.empty()) set_wait_kind(WaitKind::kAlone);
    crew_.waiters_.push_back(*this);
    return false;
  }
  if (!claim()) return false;
  error = crew_.error_;
  crew_.reset();
  return true;
}

void CrewOffer::withdraw() noexcept {
  const Locked locked(crew_.lock_);
  if (linked()) unlink();
}

}  // namespace internal
}  // namespace tryst
