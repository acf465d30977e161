#include "tryst/sched/jobs/job.h"

#include <new>
#include <utility>

#include "tryst/sched/cancel.h"
#include "tryst/sched/diagnosis/profiler.h"
#include "tryst/sched/jobs/brake.h"

namespace tryst::internal {

JobFiber::JobFiber(Job& job, std::uint64_t fiber_id)
    : FiberState(Kind::kJob),
      job_done(&job.done),
      site(job.site_),
      reader_depth(job.reader_depth_),
      is_future(job.start_ == Job::Start::kEager && job.root_ == Job::kOwnRoot),
      job_(job) {
  if (job.root_ == Job::kOwnRoot) job.root_ = fiber_id;
  id = fiber_id;
  root = job.root_;
  name = job.name();
  rank = job.rank;
  float_mode = job.float_mode_;
  family.store(job.family_, std::memory_order_relaxed);
  if (job.family_ != nullptr) duties = kOwesTurn | (site != nullptr ? kIsCounted : 0);
}

void JobFiber::run() noexcept {
  job_.done.unless_set([this] { job_.runner_ = this; });
  // Job::cancel() sets the flag before it looks for the runner under the same lock.
  if (job_.cancelled()) {
    Cancellation().kill(*this);
    job_.error = std::make_exception_ptr(Killed());
  } else {
    try {
      const ProfileClock clock(true);
      wait_if_braked();
      job_.run();
    } catch (...) {
      job_.error = std::current_exception();
    }
  }
  end_locals();
  if (stand_in != nullptr) [[unlikely]] {
    is_first = false;  // The stand-in may be gone from here on.
    stand_in->run();
  }
  job_.finish();
}

[[gnu::flatten]] FiberState& Job::make_fiber(char*& top, std::uint64_t id) {
  top -= (sizeof(JobFiber) + kCacheLine - 1) / kCacheLine * kCacheLine;
  return *new (top) JobFiber(*this, id);
}

Job* Job::current() {
  const JobFiber* fiber = JobFiber::from(current_fiber());
  return fiber != nullptr ? &fiber->job() : nullptr;
}

void Job::refuse(std::exception_ptr why) noexcept {
  error = std::move(why);
  finish();
}

void Job::cancel(Cancellation& cancellation) {
  // A second caller goes on too, so that it does not return before the runner has been killed.
  cancelled_.store(true, std::memory_order_release);
  done.unless_set([&] {
    if (runner_ != nullptr) cancellation.kill(*runner_);
  });
}

void Job::cancel_and_wait() noexcept {
  check_is_ours();
  if (done.is_set() || take_back()) return;
  {
    Cancellation cancellation;
    cancel(cancellation);
  }
  done.wait_shielded();
}

bool Job::includes_caller() const { return root_ != kOwnRoot && root_ == current_fiber().root; }

void JobScope::open_or_cancel() {
  if (open()) return;
  Cancellation cancellation;
  job_.cancel(cancellation);
}

}  // namespace tryst::internal
