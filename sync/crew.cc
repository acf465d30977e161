// Each fiber that works for a crew keeps the jobs that it adds to itself, and touches the crew only
// as its shift begins and ends, or when one of them is stolen. A job is counted as soon as the
// fiber that added it might otherwise let the crew look idle.
#include "tryst/sync/crew.h"

#include <algorithm>
#include <stdexcept>

#include "tryst/sched/jobs/fork.h"

namespace tryst {

using internal::CrewJob;
using internal::Lane;
using internal::Locked;
using internal::OwnJobs;

// A fiber that is doing the crew's jobs, and that a cancel must reach.
class Crew::Shift : public internal::ListNode {
 public:
  internal::ForkScope scope;
};

Crew::Crew() : owner_(internal::current_fiber().id), family_(internal::current_fiber().family) {
  if (internal::FiberState& fiber = internal::current_fiber(); fiber.is_daemon) [[unlikely]] {
    daemon_ = decltype(daemon_)::share(static_cast<internal::DaemonRecord&>(fiber));
    owner_ = 0;  // All its jobs are then counted under the lock.
  }
}

Crew::~Crew() {
  if (own_.newest == nullptr && !used_.load(std::memory_order_acquire)) return;
  if (std::exception_ptr error = cancel_and_wait()) internal::report_error(std::move(error));
}

bool Crew::called_by_owner() const { return owner_ != 0 && internal::current_fiber().id == owner_; }

void Crew::add(CrewJob& job, bool lazy) {
  OwnJobs* jobs = nullptr;
  if (lazy && called_by_owner()) {
    jobs = &own_;
    job.counted_ = true;
    added_by_owner_ += 1;
    used_.store(true, std::memory_order_relaxed);
  } else if (internal::Job* running = internal::Job::current();
             lazy && running != nullptr && running->group() == this) {
    jobs = static_cast<CrewJob*>(running)->children_;
  }
  if (jobs == nullptr) {
    lock_.lock();
    count(job);
    lock_.unlock();
    return job.submit(Lane::kFresh);
  }
  if (++jobs->count > jobs->sweep_at) [[unlikely]] {
    sweep(*jobs);
  }
  job.listed_ = true;
  job.older_ = std::exchange(jobs->newest, &job);
  job.submit(Lane::kLazy);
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
  cancelled_.store(false, std::memory_order_relaxed);
}

// Frees the jobs that others have finished, so that a fiber which only adds stays small.
void Crew::sweep(OwnJobs& jobs) {
  const Locked locked(lock_);
  for (CrewJob** link = &jobs.newest; *link != nullptr;) {
    if ((*link)->finished_) {
      delete std::exchange(*link, (*link)->older_);
      --jobs.count;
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
  if (job.finished_) delete &job;
}

void Crew::let_go(OwnJobs& jobs) {
  while (jobs.newest != nullptr) let_go(*std::exchange(jobs.newest, jobs.newest->older_));
  jobs.count = 0;
}

void Crew::call(CrewJob& job) noexcept {
  try {
    if (!cancelled_.load(std::memory_order_relaxed)) job.call();
  } catch (const Killed&) {
    // If more than this job was killed, the others must not run on.
    if (job.children_ == nullptr) fail(nullptr);
  } catch (...) {
    fail(std::current_exception());
  }
  job.destroy_function();
}

// Does `first`, if any, and then those of `jobs` that nobody has taken.
void Crew::work(OwnJobs& jobs, CrewJob* first) {
  Shift shift;
  lock_.lock();
  if (first != nullptr) count(*first);
  shifts_.push_back(shift);
  lock_.unlock();

  if (first != nullptr) {
    call(*first);
    if (shift.scope.fiber().killed.load())
      let_go(jobs);  // It called exit(), which ends only itself.
  }
  std::int64_t counted = 0;
  while (jobs.newest != nullptr) {
    CrewJob& job = *std::exchange(jobs.newest, jobs.newest->older_);
    --jobs.count;
    if (!job.take_back()) {
      let_go(job);
      continue;
    }
    call(job);
    counted += job.counted_;
    delete &job;
  }

  ClaimedOffers claimed;
  const Locked locked(lock_);
  if (shift.linked()) shift.unlink();
  shift.scope.close();
  if (counted > 0) uncount(counted, claimed);
}

void Crew::fail(std::exception_ptr error) {
  internal::List<internal::Task> interrupted;
  {
    const Locked locked(lock_);
    if (!error_) std::swap(error_, error);
    cancelled_.store(true, std::memory_order_relaxed);
    used_.store(true, std::memory_order_relaxed);
    while (Shift* shift = shifts_.pop_front()) {
      if (shift->scope.cancel()) interrupted.push_back(shift->scope.fiber());
    }
  }
  while (internal::Task* fiber = interrupted.pop_front()) {
    internal::wake(static_cast<internal::FiberState&>(*fiber));
  }
}

void Crew::wait() {
  const bool owner = called_by_owner();
  const internal::Job* running = owner ? nullptr : internal::Job::current();
  if ((owner && owner_working_) || (running != nullptr && running->group() == this)) {
    throw std::logic_error("tryst: a job cannot wait for its own crew");
  }
  if (owner && internal::cannot_fork_here(internal::current_view())) [[unlikely]] {
    let_go(own_);
  } else if (owner && own_.newest != nullptr) {
    owner_working_ = true;
    work(own_, nullptr);
    owner_working_ = false;
  }
  internal::CrewOffer offer(this);
  try {
    internal::sync_offer(offer);
  } catch (const Killed&) {
    // The jobs may be using variables that unwinding is about to destroy.
    if (owner || (daemon_ && &*daemon_ == internal::current_view().fiber)) {
      if (std::exception_ptr error = cancel_and_wait()) internal::report_error(std::move(error));
    }
    throw;
  }
  offer.result();
}

std::exception_ptr Crew::cancel_and_wait() noexcept {
  const Shield shield;
  internal::CrewOffer offer(this);
  if (own_.newest == nullptr && offer.try_now()) return std::move(offer.error);
  cancel();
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
  ClaimedOffers claimed;
  const Locked locked(crew.lock_);
  crew.count(*this);
  finished_ = true;
  if (!listed_) delete this;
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
  if (!idle && current_view().scheduler != nullptr) current_worker().release_forks_and_jobs();
  return idle;
}

bool CrewOffer::enroll() {
  const Locked locked(crew_.lock_);
  if (!crew_.idle()) {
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
