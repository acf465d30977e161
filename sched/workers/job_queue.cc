#include "tryst/sched/workers/job_queue.h"

#include "tryst/sched/jobs/gate.h"

namespace tryst::internal {
namespace {

// A longer run, with older jobs behind it, goes to the gate, which also starts the oldest first.
constexpr int kLongestWalk = 16;

// A run that is longer than this is a flat fan-out, not a recursion.
constexpr std::size_t kLongRun = 256;

Job* as_job(Task* task) { return static_cast<Job*>(task); }

}  // namespace

void JobQueue::push(Job& job) {
  if (family_ != job.family_) {
    give_to_gate();
    family_ = job.family_;
  }
  if (size_ == 0) waited_ = false;
  job.lane = Lane::kJobs;
  jobs_.push_front(job);
  size_ += 1;
}

void JobQueue::remove(Job& job) {
  job.unlink();
  job.left_queue();
  size_ -= 1;
  if (size_ == 0) turns_owed_ = 0;
}

void JobQueue::owe_turn() {
  if (size_ > 0 && turns_owed_ < Admission::kMostTurnsOwed) turns_owed_ += 1;
}

void JobQueue::give_to_gate() {
  if (size_ == 0) return;
  Family& family = *family_;
  family.gate.hold(family, jobs_, turns_owed_, waited_);
  size_ = 0;
  turns_owed_ = 0;
}

bool JobQueue::in_one_run(const Job& a, const Job& b) {
  return a.start_ == Job::Start::kEager && b.start_ == Job::Start::kEager &&
         a.creator_ == b.creator_ && !a.awaited_;
}

// Null if it is too far to look.
Job* JobQueue::start_of_newest_run() const {
  Job* job = as_job(jobs_.front());
  if (in_one_run(*job, *as_job(jobs_.back()))) return as_job(jobs_.back());
  for (int steps = 0; steps < kLongestWalk; ++steps) {
    Job* older = as_job(jobs_.after(*job));
    if (older == nullptr || !in_one_run(*job, *older)) return job;
    job = older;
  }
  return nullptr;
}

Job* JobQueue::take_if_admitted(Job* job) {
  if (job == nullptr || !job->family_->gate.admits(*job)) {
    give_to_gate();
    return nullptr;
  }
  remove(*job);
  pay_turn();
  return job;
}

Job* JobQueue::take_own() { return size_ > 0 ? take_if_admitted(start_of_newest_run()) : nullptr; }
Job* JobQueue::take_oldest() { return take_if_admitted(as_job(jobs_.back())); }

void JobQueue::take_fan_out(std::size_t count, List<Task>& haul) {
  if (size_ <= kLongRun) return;
  for (; count > 0 && in_one_run(*as_job(jobs_.back()), *as_job(jobs_.front())); --count) {
    Job& job = *as_job(jobs_.back());
    remove(job);
    haul.push_back(job);
  }
}

}  // namespace tryst::internal
