// How a fiber's turn passes to a job that has not started.
//
// The rule: an idle worker starts any job that the gate admits. A busy one starts a job only in the
// place of a fiber of the same family: a reader hands its turn straight to the future that it waits
// for, and any other fiber that waits or ends leaves a turn owed, to be paid in the jobs' slice.
//
// The bound: beside busy fibers, a family keeps as many fibers running as it would have alone, and
// no more. A fiber that waits over and over owes only once for each job or step that it has made.
#include <algorithm>

#include "tryst/sched/fiber/forked_child.h"
#include "tryst/sched/jobs/gate.h"
#include "tryst/sched/workers/scheduler.h"
#include "tryst/sched/workers/worker.h"

namespace tryst::internal {

void Worker::note_step(Site site) {
  Family* family = fiber->family.load(std::memory_order_acquire);
  step_ended_ = step_ended_ || jobs.size() == 0 || jobs.holds_jobs_of(family);
  if (family == nullptr) return;
  fiber->duties |= FiberState::kOwesTurn;
  const JobFiber* job = JobFiber::from(*fiber);
  const bool is_new = job != nullptr && job->site != nullptr && job->account == nullptr;
  family->note_step(site, !is_new || (needs(kSlice) && simulation == nullptr));
  if (job != nullptr && job->account != nullptr && !job->account->step_ended) {
    job->account->step_ended = true;
  }
}

[[gnu::flatten]] void note_step(Site site) {
  if (current_view().scheduler != nullptr) current_worker().note_step(site);
}

// Held jobs are older than ours, so they go first.
void Worker::leave_turn_to_jobs(Family& family, bool owes_turn) {
  const bool here = jobs.holds_jobs_of(&family);
  if (here) jobs.note_wait();
  if (!owes_turn) return;
  if (here && !family.offers_jobs()) {
    const Locked locked(lock);
    if (jobs.holds_jobs_of(&family)) return jobs.owe_turn();
  }
  if (family.holds_jobs()) gate->note_wait(family, true);
}

void Worker::give_jobs_a_turn() {
  share_own_forks();
  if (Family* family = fiber->family.load(std::memory_order_acquire)) {
    leave_turn_to_jobs(*family, true);
  }
}

void give_jobs_a_turn() {
  if (current_view().scheduler != nullptr) current_worker().give_jobs_a_turn();
}

// Takes an unstarted future out of its queue, for the running fiber, which waits for it.
Job* Worker::claim_awaited(Job& job) {
  const JobFiber* reader = JobFiber::from(*fiber);
  const bool own = job.was_made_by(*fiber);
  const int depth = (reader != nullptr ? reader->reader_depth : 0) + !own;
  if (depth > Admission::kDeepestReader || job.scheduler_ != scheduler || !job.take_back()) {
    return nullptr;
  }
  job.awaited_ = true;
  job.reader_depth_ = static_cast<std::uint8_t>(depth);
  // Its creator is not counted while it waits, so the job must be in that one's account.
  if (own && reader != nullptr && reader->site != nullptr) job.site_ = reader->site;
  return &job;
}

// The running fiber is about to wait or yield. Returns the job that should run in its place.
Job* Worker::before_pause(WaitKind kind, Job* awaited) {
  FiberState& self = *fiber;
  if ((self.duties & FiberState::kIsCounted) != 0) gate->count(*JobFiber::from(self), kind);
  if (kind == WaitKind::kStandIn) return nullptr;
  resume_loose_jobs(self);
  const bool owes_turn = (self.duties & FiberState::kOwesTurn) != 0 || kind == WaitKind::kJoin;
  self.duties &= FiberState::kLasting;
  if (awaited != nullptr) awaited = claim_awaited(*awaited);
  if (Family* family = self.family.load(std::memory_order_relaxed)) {
    leave_turn_to_jobs(*family, owes_turn && awaited == nullptr);
  }
  if (awaited == nullptr) return job_in_its_slice();

  const Locked locked(lock);
  if (may_switch() && starts_jobs && !queue.has_next() && !needs(kSlice)) {
    if (jobs.holds_jobs_of(awaited->family_)) jobs.pay_turn();
    return awaited;
  }
  awaited->enters(*this);
  jobs.push(*awaited);
  jobs.owe_a_first_turn();
  jobs.note_wait();
  return nullptr;
}

[[gnu::flatten]] Job* Worker::before_wait() {
  WaitKind kind = fiber->offers != nullptr ? WaitKind::kStandIn : WaitKind::kAlone;
  Job* awaited = nullptr;
  const bool may_await = (fiber->duties & FiberState::kAwaitsJob) != 0;
  for (const Offer* offer = fiber->offers; offer != nullptr; offer = offer->next_branch) {
    kind = std::max(kind, offer->wait_kind());
    if (may_await && awaited == nullptr) awaited = offer->awaited_job();
  }
  return before_pause(kind, awaited);
}

[[gnu::flatten]] Job* Worker::after_end(FiberState& ended) {
  check_not_inherited(*scheduler);
  Family& family = *ended.family.load(std::memory_order_relaxed);
  if (const JobFiber* job = JobFiber::from(ended)) note_step(job->site);
  gate->forget(ended);
  if (!jobs.holds_jobs_of(&family) && !family.holds_jobs()) return nullptr;
  {
    // If it has woken one of its family, that one carries the turn on.
    const Locked locked(lock);
    auto* heir = static_cast<FiberState*>(queue.next());
    if (heir != nullptr && heir->family.load(std::memory_order_relaxed) == &family) {
      heir->duties |= FiberState::kOwesTurn;
      return nullptr;
    }
  }
  leave_turn_to_jobs(family, true);
  return job_in_its_slice();
}

Job* Worker::job_in_its_slice() {
  if (queue.stage != RunQueue::Stage::kJobs || queue.has_next() || needs(kSlice)) return nullptr;
  return may_switch() ? take_job(true) : nullptr;
}

[[gnu::noinline]] Job* Worker::take_job(bool only_if_owed) {
  if (!starts_jobs) return nullptr;
  if (only_if_owed ? jobs.is_owed_a_turn() : jobs.size() > 0) {
    const Locked locked(lock);
    if (Job* job = jobs.take_own()) return job;
  }
  return gate->take(only_if_owed);
}

}  // namespace tryst::internal
