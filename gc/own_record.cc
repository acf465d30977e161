#include "tryst/gc/own_record.h"

#include <stdexcept>
#include <string>

#include "tryst/sched/cancel.h"
#include "tryst/sched/jobs/job.h"

namespace tryst::internal {
namespace {

// A first fiber is a job's, and lives on its own stack. Its handles share this, which outlasts it.
class FirstFiberRecord final : public FiberRecord {
 public:
  explicit FirstFiberRecord(JobFiber& fiber) : FiberRecord({}), fiber_(fiber) {
    id = fiber.id;
    scheduler = fiber.scheduler;
  }

  FiberState& runner() override { return fiber_; }

 private:
  void run() noexcept override {
    const std::exception_ptr& error = fiber_.job().error;
    finish_with_runner(error && !is_killed(error) ? error : nullptr);
  }

  void destroy_function() noexcept override {}
  void scan_function(Tracer&) override {}

  JobFiber& fiber_;
};

// A job that nobody has stolen runs on its creator's fiber.
bool is_doing_own_job(FiberState& fiber) {
  if (current_view().newest_fork.load(std::memory_order_relaxed) != nullptr) return true;
  const Locked locked(fiber.scope_lock);
  for (Scope* scope = fiber.scopes.front(); scope != nullptr; scope = fiber.scopes.after(*scope)) {
    if (scope->runs_jobs_in_place()) return true;
  }
  return false;
}

[[noreturn]] void throw_no_handle(const char* caller) {
  throw std::logic_error(
      std::string("tryst: this_fiber::handle() needs a spawned or first fiber, not ") + caller);
}

}  // namespace

FiberRef record_of_caller() {
  FiberState* fiber = current_view().fiber;
  if (fiber == nullptr) throw_no_handle("a plain thread");
  JobFiber* of_job = JobFiber::from(*fiber);
  if ((of_job != nullptr && !of_job->is_first) || is_doing_own_job(*fiber))
    throw_no_handle("a job");
  if (of_job != nullptr && of_job->stand_in == nullptr) {
    auto* record = new FirstFiberRecord(*of_job);
    of_job->stand_in = record;
    return FiberRef::adopt(record);
  }
  auto& record = static_cast<FiberRecord&>(of_job != nullptr ? *of_job->stand_in : *fiber);
  // on_error may run on a fiber whose record has no count left.
  if (record.done.is_set()) throw_no_handle("one that has ended");
  return FiberRef::share(record);
}

}  // namespace tryst::internal
