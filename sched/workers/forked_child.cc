#include "tryst/sched/fiber/forked_child.h"

#include <pthread.h>

#include <memory>

#include "tryst/runtime/thread_probe.h"
#include "tryst/sched/fiber/signal.h"
#include "tryst/sched/workers/scheduler.h"
#include "tryst/sched/workers/worker.h"

namespace tryst::internal {
namespace {

// If a fiber forked, its next safe point, wait or end takes a slow path, where the checks are.
void strand_forking_fiber() {
  if (current_view().scheduler == nullptr) return;
  Worker& worker = current_worker();
  std::construct_at(&worker.lock);  // A visitor may have held it.
  worker.attention.fetch_or(WorkerView::kAtSafePoint);
  worker.fiber->duties |= FiberState::kIsPinned;
}

[[gnu::constructor(102)]] void watch_for_forking_fibers() {
  pthread_atfork(nullptr, nullptr, strand_forking_fiber);
}

}  // namespace

void refuse_if_inherited(const Scheduler& scheduler) {
  if (scheduler.generation == process_generation) return;
  fatal(current_view().scheduler == &scheduler
            ? "a child that fork() made on a fiber can only exec or _exit; to use Tryst in the "
              "child, fork on a plain thread"
            : "a child of fork() used a fiber or future of its parent's, or something that one was "
              "waiting on; those run only in the parent");
}

// Once it is done, its runtime may be gone.
void refuse_if_inherited(Signal& done, Scheduler* const& scheduler) {
  done.unless_set([&] {
    if (scheduler != nullptr) refuse_if_inherited(*scheduler);
  });
}

void refuse_if_hopeless(const FiberState& waiter) {
  if (waiter.scheduler != nullptr) return refuse_if_inherited(*waiter.scheduler);
  for (const Offer* offer = waiter.offers; offer != nullptr; offer = offer->next_branch) {
    if (offer->is_external()) return;
  }
  // In this order, since a thread may commit the wait and then end.
  if (thread_count() + TRYST_TSAN != 1 || !waiter.word.undecided()) return;
  fatal(
      "a child of fork() would wait for ever: it has no other thread, and its parent's fibers and "
      "futures run only in the parent");
}

}  // namespace tryst::internal
