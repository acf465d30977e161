#include "tryst/sched/cancel.h"

#include <cxxabi.h>

#include <typeinfo>

#include "tryst/runtime/openmp.h"
#include "tryst/sched/diagnosis/fatal_kill.h"
#include "tryst/sched/fiber/forked_child.h"
#include "tryst/sched/jobs/brake.h"
#include "tryst/sched/jobs/family.h"
#include "tryst/sched/jobs/scope.h"
#include "tryst/sched/jobs/stop_scope.h"
#include "tryst/sched/workers/worker.h"

namespace tryst {

Shield::Shield() : fiber_(internal::current_fiber()), outer_(fiber_.level) {
  internal::share_own_forks();  // A fork learns its level when it is shared.
  const internal::WorkerView& view = internal::current_view();
  if (view.exceptions != nullptr) level_.uncaught = view.exceptions->uncaught;
  fiber_.level = &level_;
}

Shield::~Shield() {
  if (fiber_.level != &level_) {
    internal::fatal(
        "a Shield or Pin outlived one that was made before it; keep each in a local variable");
  }
  fiber_.end_stop_scopes_in(&level_);
  fiber_.level = outer_;
}

namespace internal {

void throw_killed() {
  enter_all_in_tree();
  pause_own_loose_jobs();
  StopScope::stop_those_cancelled();
  explain_if_killed_is_fatal();
  throw Killed();
}

bool is_killed(const std::exception_ptr& error) {
  if (!error) return false;
#ifdef __GLIBCXX__
  return *error.__cxa_exception_type() == typeid(Killed);
#else
  try {
    std::rethrow_exception(error);
  } catch (...) {
    const std::type_info* type = abi::__cxa_current_exception_type();
    return type != nullptr && *type == typeid(Killed);
  }
#endif
}

void attend(std::uint32_t bits) {
  Worker* worker = &current_worker();
  FiberState& self = *worker->fiber;
  if (self.kind == FiberState::Kind::kThread) return;
  check_not_inherited(*worker->scheduler);
  worker->answer_requests(bits);
  if (worker->needs(bits & Worker::kSlice) && self.is_pinned()) {
    if (worker->simulation == nullptr) worker->refuse_slice();
  } else if (worker->needs(bits & Worker::kSlice)) {
    if (Context* next = worker->leave_preempted()) switch_context(self.context, *next);
    wait_if_braked();
    worker = &current_worker();
  }
  if (!worker->needs(Worker::kCancel)) return;
  if (self.cancels.load() == 0) {
    // The bit was for another fiber. Look again after clearing it, lest a new one be lost.
    worker->attention.fetch_and(~std::uint32_t{Worker::kCancel});
    if (self.cancels.load() == 0) return;
    worker->attention.fetch_or(Worker::kCancel);
  }
  const CancelLevel* level = deliverable_level(*worker);
  if (level != nullptr && level->cancels.load() != 0 && !is_in_openmp_region()) throw_killed();
}

}  // namespace internal
}  // namespace tryst
