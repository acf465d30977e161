// A plain thread that forks takes a sleeping worker's seat, and runs the fiber of its call itself.
// That saves it two wake-ups, and no more threads compute than there are workers.
//
// A guest runs no other fiber. If its own waits, yields or loses its slice, it gives the seat back
// and waits as any plain thread does.
#include <unistd.h>

#include <utility>

#include "tryst/runtime/openmp.h"
#include "tryst/sched/diagnosis/overflow.h"
#include "tryst/sched/workers/exit_watch.h"
#include "tryst/sched/workers/scheduler.h"
#include "tryst/sched/workers/worker_thread.h"

namespace tryst::internal {
namespace {

// Out of line, as a guest's fiber may go on elsewhere.
[[gnu::noinline]] pid_t prepare_guest_thread() {
  constinit thread_local pid_t thread = 0;
  constinit thread_local Generation prepared_in = 0;
  if (std::exchange(prepared_in, process_generation) != process_generation) {
    thread_local const OverflowReporter reporter;
    watch_for_exit();
    thread = gettid();
  }
  return thread;
}

}  // namespace

void WorkerThread::host(Job& job) {
  const pid_t own_thread = thread_id;
  ExceptionState* const own_exceptions = exceptions;
  const FloatMode guests_mode = float_mode_of_thread();
  if (guests_mode != own_float_mode()) set_float_mode(own_float_mode());
  thread_id = prepare_guest_thread();
  use_exceptions(exceptions_of_thread());
  adopt_thread(between_fibers.context);
  WorkerView* const outside = std::exchange(tryst_current_worker, this);
  idle = false;

  run_for_guest(job);

  idle = true;
  if (cache != nullptr) cache->flush();
  lock.drop_bias();
  tryst_current_worker = outside;
  use_exceptions(own_exceptions);
  thread_id = own_thread;
  if (guests_mode != own_float_mode()) set_float_mode(guests_mode);
}

bool run_as_guest(Scheduler& scheduler, Job& job) {
  // In an OpenMP region, the fiber would be pinned.
  if (current_view().scheduler != nullptr || is_in_openmp_region()) return false;
  WorkerThread* seat = scheduler.idle.lend_seat();
  if (seat == nullptr) return false;
  const Nanos timer = seat->timers->earliest();
  seat->host(job);
  scheduler.idle.return_seat(*seat, !job.done.is_set() || seat->queue.has_runnable() ||
                                        seat->jobs.size() > 0 || seat->timers->earliest() < timer);
  return true;
}

}  // namespace tryst::internal
