#include "tryst/sched/diagnosis/profiler.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <new>
#include <utility>

#include "tryst/runtime/thread_probe.h"
#include "tryst/sched/deadlock.h"
#include "tryst/sched/diagnosis/trace.h"
#include "tryst/sched/workers/scheduler.h"

namespace tryst::internal {

// A spare may run fibers too, so it has a lock.
class Profiler {
 public:
  Profiler() {
    for (int i = 0; i < 100; ++i) {
      const Nanos began = monotonic_now();
      reading_time = std::min(reading_time, monotonic_now() - began);
    }
  }

  Nanos reading_time = kForever;
  SpinLock lock;  // Guards the rest.
  WorkAndSpan total{};
  absl::flat_hash_map<std::uint64_t, Nanos> paths;  // Of messages and variables.
};

namespace {

// A thread's CPU time takes ten times as long to read as the clock, so only a stretch this long is
// checked for time in which the thread did not run.
constexpr Nanos kLongStretch = 20 * kMicrosecond;

struct StretchClock {
  Nanos began = 0;
  Nanos checked_at = 0;
  Nanos cpu_time_then = 0;

  Nanos time_lost_since_check() {
    const Nanos now = monotonic_now();
    const Nanos cpu_time = own_cpu_time();
    return now - std::exchange(checked_at, now) -
           (cpu_time - std::exchange(cpu_time_then, cpu_time));
  }

  void start() {
    began = monotonic_now();
    if (began - checked_at < 50 * kLongStretch) return;
    time_lost_since_check();
    began = checked_at;
  }
};

[[gnu::noinline]] StretchClock& stretch_clock() {
  constinit thread_local StretchClock clock;
  StretchClock* pointer = &clock;
  asm volatile("" : "+r"(pointer));  // Keeps callers from reusing the result across a switch.
  return *pointer;
}

void lengthen(FiberState& fiber, Nanos path) {
  fiber.rank = std::max(fiber.rank, static_cast<std::uint64_t>(path));
}

// Adds the running fiber's time to its path.
void end_stretch(FiberState& fiber) {
  if (!fiber.is_on_the_clock) return;
  Profiler& profiler = *current_view().profiler;
  StretchClock& clock = stretch_clock();
  Nanos time = monotonic_now() - clock.began - profiler.reading_time;
  if (time > kLongStretch) time -= std::max<Nanos>(clock.time_lost_since_check(), 0);
  time = std::max<Nanos>(time, 1);
  fiber.rank += static_cast<std::uint64_t>(time);
  const Locked locked(profiler.lock);
  profiler.total.work += time;
  profiler.total.span = std::max(profiler.total.span, static_cast<Nanos>(fiber.rank));
}

// The hooks' own time is not counted.
struct BetweenStretches {
  BetweenStretches() { end_stretch(fiber); }
  ~BetweenStretches() {
    if (fiber.is_on_the_clock) stretch_clock().start();
  }

  FiberState& fiber = *current_view().fiber;
  Profiler& profiler = *current_view().profiler;
};

}  // namespace

namespace profiling {

Nanos path() noexcept { return static_cast<Nanos>(BetweenStretches().fiber.rank); }

void sent(std::uint64_t key, Nanos senders_path) noexcept try {
  const BetweenStretches pause;
  const Locked locked(pause.profiler.lock);
  pause.profiler.paths[key] = senders_path;
} catch (const std::bad_alloc&) {
  // The program matters more than one dependency.
}

void added_to(std::uint64_t key) noexcept try {
  const BetweenStretches pause;
  const Locked locked(pause.profiler.lock);
  Nanos& longest = pause.profiler.paths[key];
  longest = std::max(longest, static_cast<Nanos>(pause.fiber.rank));
} catch (const std::bad_alloc&) {
}

void received(std::uint64_t key, bool for_good) noexcept {
  const BetweenStretches pause;
  const Locked locked(pause.profiler.lock);
  const auto found = pause.profiler.paths.find(key);
  if (found == pause.profiler.paths.end()) return;
  lengthen(pause.fiber, found->second);
  if (for_good) pause.profiler.paths.erase(found);
}

// A timer or file is ready whoever happens to notice.
void woke(FiberState& waiter) noexcept {
  const Offer* offer = waiter.word.outcome();
  if (offer == nullptr || !offer->is_external()) lengthen(waiter, path());
}

void switched(FiberState& from, FiberState& to) noexcept {
  end_stretch(from);
  if (from.kind != FiberState::Kind::kThread) from.wakes_by |= FiberState::kWakesByProfiler;
  if (to.kind == FiberState::Kind::kSpawned && to.wakes_by == 0) to.is_on_the_clock = true;
  Profiler& profiler = *current_view().profiler;
  if (to.traced_message != 0) {
    const Locked locked(profiler.lock);
    auto message = profiler.paths.extract(key_of_message(std::exchange(to.traced_message, 0)));
    if (message) lengthen(to, message.mapped());
  }
  if (to.is_on_the_clock) stretch_clock().start();
}

bool set_clock(bool runs) noexcept {
  return std::exchange(BetweenStretches().fiber.is_on_the_clock, runs);
}

}  // namespace profiling

WorkAndSpan run_profiled(void (*call)(void*), void* argument) {
  Profiler profiler;
  const trace::Hooks hooks;
  switches_have_extras.store(true);
  Scheduler scheduler(Options{.workers = 1}, nullptr, &profiler);
  run_first_fiber(scheduler, call, argument);
  const Locked locked(profiler.lock);
  return profiler.total;
}

}  // namespace tryst::internal
