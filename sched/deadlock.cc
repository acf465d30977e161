// No lock stops the whole process, so the proof is two equal readings. If both find every fiber and
// every known thread in the same wait, all were blocked for the whole time in between. The threads
// are counted in that time: if there was no other, then nobody was left to wake anybody.

#include "tryst/sched/deadlock.h"

#include <algorithm>
#include <optional>
#include <vector>

#include "tryst/runtime/per_process.h"
#include "tryst/runtime/thread_probe.h"
#include "tryst/sched/cancel.h"
#include "tryst/sched/diagnosis/registry.h"
#include "tryst/sched/dump.h"
#include "tryst/sched/jobs/job.h"
#include "tryst/sched/workers/scheduler.h"

namespace tryst::internal {
namespace {

constexpr Nanos kFirstLook = 10 * kMillisecond;
// About fifty times what reading one costs, so a server that rests between requests pays little.
constexpr Nanos kRestPerFiber = 10 * kMicrosecond;
constexpr Nanos kLongestInterval = kSecond;

// Listed while it runs, newest first. Guarded by the registry's mutex.
struct FirstFiber : ListNode {
  static List<FirstFiber>& all() {
    static constinit PerProcess<List<FirstFiber>> instance;
    return instance.get();
  }

  void run(void (*call)(void*), void* argument) {
    struct Listed {
      explicit Listed(FirstFiber& first) : node(first) {
        const std::lock_guard locked(Registry::get().mutex);
        all().push_front(node);
      }
      ~Listed() {
        const std::lock_guard locked(Registry::get().mutex);
        node.unlink();
      }
      ListNode& node;
    };
    fiber = &current_fiber();
    JobFiber::from(*fiber)->is_first = true;
    const Listed listed(*this);
    call(argument);
  }

  FiberState* fiber = nullptr;
  std::optional<Deadlock> deadlock;
  bool reported_stuck = false;
};

struct Reading {
  bool operator==(const Reading&) const = default;

  // Returns false if the fiber or thread is not blocked.
  bool add(FiberState& waiter) {
    return waiter.while_blocked([&] {
      waits += waiter.waits;
      for (const Offer* offer = waiter.offers; offer != nullptr; offer = offer->next_branch) {
        may_move = may_move || offer->is_external();
      }
    });
  }

  bool may_move = false;
  std::vector<const FiberState*> threads;
  std::uint64_t waits = 0;
  std::uint64_t switches = 0;
};

// With `fibers` false, it reads only what is cheap to.
Reading read_all(Registry& registry, bool fibers) {
  Reading reading;
  for (PlainThread* thread = registry.plain_threads.front(); thread != nullptr;
       thread = registry.plain_threads.after(*thread)) {
    if (reading.add(thread->state)) reading.threads.push_back(&thread->state);
  }
  for (Scheduler* scheduler : registry.schedulers) {
    if (scheduler->has_queued_tasks() || scheduler->has_tasks_in_transit() ||
        !scheduler->idle.all_asleep() || scheduler->has_timers()) {
      reading.may_move = true;
    }
    if (reading.may_move || !fibers) continue;
    std::uint64_t blocked = 0;
    scheduler->for_each_fiber([&](FiberState& fiber) { blocked += reading.add(fiber); });
    const Stats stats = scheduler->stats();
    reading.switches += stats.switches;
    reading.may_move = reading.may_move || blocked != stats.live_fibers;
  }
  return reading;
}

// Jobs that a gate holds do not count.
bool is_at_standstill(Registry& registry, bool others_cannot_help) {
  auto stands_still = [&](const Reading& reading) {
    return !reading.may_move &&
           (others_cannot_help ||
            thread_count() == registry.service_threads + std::ssize(reading.threads));
  };
  if (!stands_still(read_all(registry, false))) return false;
  const Reading first = read_all(registry, true);
  stress_point();
  return stands_still(first) && read_all(registry, true) == first;
}

bool is_deadlocked(Registry& registry, bool others_cannot_help) {
  auto none_will_move = [&] {
    return std::ranges::none_of(registry.schedulers, [](const Scheduler* scheduler) {
      return scheduler->stopping() || scheduler->gate.holds_jobs();
    });
  };
  // Held jobs leave only by starting, which the readings would show, or by a fiber that runs.
  return none_will_move() && is_at_standstill(registry, others_cannot_help) && none_will_move();
}

// Kills one first fiber at a time, since its caller may go on to wake the others. Returns false if
// `scheduler` has none to watch over.
bool look_for_deadlock(Scheduler& scheduler) {
  Registry& registry = Registry::get();
  std::optional<Cancellation> cancellation(std::in_place);
  std::unique_lock locked(registry.mutex);
  List<FirstFiber>& all = FirstFiber::all();
  FirstFiber* first = all.front();
  const bool promised = scheduler.options().detect_deadlock;
  bool newer_goes_first = false;
  for (; first != nullptr; first = all.after(*first)) {
    if (first->reported_stuck) continue;
    const Scheduler& owner = *first->fiber->scheduler;
    if (&owner == &scheduler) break;
    newer_goes_first = newer_goes_first || !promised || owner.options().detect_deadlock;
  }
  if (first == nullptr) return false;
  if (newer_goes_first || !is_deadlocked(registry, promised)) return true;

  const Deadlock deadlock(describe_fibers(registry.schedulers));
  if (!first->deadlock) first->deadlock = deadlock;
  cancellation->kill(*first->fiber);
  if (cancellation->will_wake_any()) return true;
  // It is shielded or in its clean-up. run() cannot return under it, but can say why.
  first->reported_stuck = true;
  const std::string label = fiber_label(*first->fiber);
  locked.unlock();
  cancellation.reset();
  (*scheduler.on_error())(std::make_exception_ptr(deadlock), label);
  return true;
}

}  // namespace

void run_first_fiber(Scheduler& scheduler, void (*call)(void*), void* argument) {
  FirstFiber first;
  try {
    call_on_fiber(scheduler, "main", [&] { first.run(call, argument); });
  } catch (const Killed&) {
    throw;
  } catch (...) {
    if (!first.deadlock) throw;
  }
  if (first.deadlock) throw Deadlock(*first.deadlock);
}

bool only_held_jobs_could_help(const Scheduler& scheduler) try {
  Registry& registry = Registry::get();
  const std::lock_guard locked(registry.mutex);
  return is_at_standstill(registry, scheduler.options().detect_deadlock);
} catch (const std::bad_alloc&) {
  return false;
}

Nanos DeadlockWatch::on_idle(Scheduler& scheduler, Nanos now) {
  if (scheduler.has_timers()) return kForever;  // A worker will wake, and wake the monitor.
  if (const Stats stats = scheduler.stats(); stats.switches != switches_) {
    switches_ = stats.switches;
    interval_ = std::max(kFirstLook, static_cast<Nanos>(stats.live_fibers) * kRestPerFiber);
    next_look_ = now + interval_;
  } else if (now >= next_look_) {
    bool watching = true;
    try {
      watching = look_for_deadlock(scheduler);
    } catch (const std::bad_alloc&) {
      // There may be memory by the next look.
    }
    // Reading a million fibers takes a while, and an idle runtime should use no CPU.
    const Nanos done = monotonic_now();
    interval_ = std::min(2 * interval_, std::max(kLongestInterval, 1000 * (done - now)));
    next_look_ = watching ? done + interval_ : kForever;
  }
  return next_look_;
}

}  // namespace tryst::internal
