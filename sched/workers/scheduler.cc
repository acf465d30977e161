#include "tryst/sched/workers/scheduler.h"

#include <absl/strings/str_cat.h>

#include <algorithm>
#include <bit>
#include <stdexcept>
#include <system_error>
#include <utility>

#include "tryst/runtime/cpus.h"
#include "tryst/runtime/debug_index.h"
#include "tryst/runtime/per_process.h"
#include "tryst/runtime/process_fence.h"
#include "tryst/sched/diagnosis/registry.h"
#include "tryst/sched/diagnosis/trace.h"
#include "tryst/sched/fiber/forked_child.h"
#include "tryst/sched/float_scope.h"
#include "tryst/sched/jobs/job.h"
#include "tryst/sched/workers/worker_thread.h"

namespace tryst::internal {
namespace {

constexpr int kMostSearchers = 8;
constexpr std::size_t kLargestShare = 64;
// How long clean-up may go without any fiber ending before the fibers left are reported.
constexpr Nanos kCleanUpPatience = kSecond;
// How long it may before the futures that it might be waiting for are killed too.
constexpr Nanos kPatienceWithFutures = 100 * kMillisecond;

// Each kind is killed only once none of the kind before is left, as those own it.
enum class Rank { kFiber, kFuture, kOtherJob };

Rank rank_of(FiberState& fiber) {
  if (!fiber.is_root()) return Rank::kOtherJob;
  const JobFiber* job = JobFiber::from(fiber);
  return job != nullptr && job->is_future ? Rank::kFuture : Rank::kFiber;
}

// At the end of a parallel loop, the last thief starts to search before the owner has stopped. With
// room for only one searcher it would sleep, and miss the start of the next loop.
int most_searchers(int cpus, int workers) {
  return std::clamp(cpus / 2, workers <= cpus ? 2 : 1, kMostSearchers);
}

void index_fibers() {
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Winvalid-offsetof"
  index_fibers_as({offsetof(FiberState, id), offsetof(FiberState, name),
                   offsetof(FiberState, origin), offsetof(FiberState, context),
                   offsetof(FiberState, word)});
#pragma GCC diagnostic pop
}

}  // namespace

Scheduler::Scheduler(Options options, Simulation* simulation, Profiler* profiler)
    : options_(validated(std::move(options))),
      on_error_(std::make_shared<ErrorHandler>(options_.on_error)),
      cpus_(usable_cpu_count()),
      profiler_(profiler),
      placement_(options_.pin_workers ? cpus_by_core(allowed_cpus()) : std::vector<int>()),
      float_mode_(float_mode_outside_scopes()),
      workers_(static_cast<std::size_t>(options_.workers + options_.max_spare_threads)),
      fiber_stacks_(options_.stack_size),
      job_stacks_(options_.job_stack_size),
      idle(*this, most_searchers(cpus_, options_.workers), workers_.size()),
      gate(options_.workers, [this] { idle.wake_one(); }),
      spares(*this),
      monitor(*this) {
  if (const Scheduler* outer = current_view().scheduler) check_not_inherited(*outer);
  trace::start_if_asked();
  index_fibers();
  try {
    for (int i = 0; i < options_.workers; ++i) add_worker(i).simulation = simulation;
    {
      const std::lock_guard locked(Registry::get().mutex);
      Registry::get().schedulers.push_back(this);
    }
    idle.add_members(options_.workers);
    for (WorkerThread* worker : workers()) {
      worker->thread =
          std::thread([worker] { worker->serve([](WorkerThread&) { return false; }); });
    }
    if (simulation == nullptr) monitor.start();
  } catch (const std::system_error& error) {
    shut_down();
    throw std::system_error(error.code(), absl::StrCat("tryst: cannot start threads for ",
                                                       options_.workers, " workers"));
  } catch (...) {
    shut_down();
    throw;
  }
}

Scheduler::~Scheduler() {
  if (current_view().scheduler == this) fatal("a Runtime was destroyed by one of its own fibers");
  if (workers().front()->simulation == nullptr) unwind_fibers();
  shut_down();
}

void Scheduler::unwind_fibers() {
  stopping_.store(true);
  std::uint64_t live_before = 0;
  Nanos changed_at = 0;
  bool reported = false;
  auto is_empty = [this] {
    return stats().live_fibers == 0 && !has_queued_tasks() && !gate.holds_jobs();
  };
  for (Nanos pause = kMillisecond;; pause = std::min(2 * pause, kPatienceWithFutures)) {
    if (is_empty() && !has_tasks_in_transit() && idle.all_asleep() && is_empty()) return;
    const std::uint64_t live = stats().live_fibers;
    if (std::exchange(live_before, live) != live) changed_at = monotonic_now();
    const Nanos waited = monotonic_now() - changed_at;
    const bool report = !reported && live > 0 && waited >= kCleanUpPatience;
    reported = reported || report;

    std::vector<std::string> stuck;
    if (live == 0) killing_futures_.store(true);
    if (live > 0) kill_fibers(waited >= kPatienceWithFutures, report ? &stuck : nullptr);
    for (const std::string& label : stuck) {
      (*on_error_)(std::make_exception_ptr(std::runtime_error(
                       label + " is stuck in its clean-up: it was killed when its runtime ended, "
                               "and has not unwound")),
                   label);
    }
    idle.quiet.wait_until(monotonic_now() + pause);
  }
}

// Other jobs are left to their owners, which may be shielding them, for as long as any owner lives.
void Scheduler::kill_fibers(bool all, std::vector<std::string>* left) {
  stopping_.store(true);
  bool owners_live = false;
  for (const Rank rank : {Rank::kFiber, Rank::kFuture, Rank::kOtherJob}) {
    if (owners_live && (rank == Rank::kOtherJob || !all)) break;
    if (rank == Rank::kFuture) killing_futures_.store(true);
    Cancellation cancellation;
    for_each_fiber([&](FiberState& fiber) {
      if (rank_of(fiber) != rank) return;
      owners_live = true;
      cancellation.kill(fiber);
      if (left != nullptr) left->push_back(fiber_label(fiber));
    });
  }
}

void Scheduler::kill_if_its_turn_has_come(FiberState& fiber) {
  const Rank rank = rank_of(fiber);
  if (rank == Rank::kFiber || (rank == Rank::kFuture && killing_futures_.load())) {
    Cancellation().kill(fiber);
  }
}

void Scheduler::stop_threads() {
  {
    const std::lock_guard locked(Registry::get().mutex);
    std::erase(Registry::get().schedulers, this);
  }
  monitor.stop();
  spares.close();
  for (WorkerThread* worker : workers()) {
    worker->dismissed.store(true);
    worker->bell.ring();
  }
  for (WorkerThread* worker : workers()) {
    if (worker->thread.joinable()) worker->thread.join();
  }
  trace::flush_all();
}

void Scheduler::shut_down() {
  stop_threads();
  for (Backoff backoff; has_tasks_in_transit();) backoff.pause();
  for (WorkerThread* worker : workers()) delete worker;
}

WorkerThread& Scheduler::add_worker(int index) {
  const std::lock_guard locked(growth_mutex_);
  const std::size_t count = workers().size();
  workers_[count] = new WorkerThread(*this, index, static_cast<int>(count) < options_.workers);
  worker_count_.store(count + 1, std::memory_order_release);
  return *workers_[count];
}

// A spare would otherwise inherit the one CPU of the worker that called it.
void Scheduler::place_thread(const WorkerThread& worker) const {
  if (placement_.empty()) return;
  const auto cpu = static_cast<std::size_t>(int{worker.index}) % placement_.size();
  bind_thread(worker.is_regular ? std::span(placement_).subspan(cpu, 1) : placement_);
}

std::uint64_t Scheduler::new_id_block() {
  static std::atomic<std::uint64_t> blocks{0};
  return blocks.fetch_add(1, std::memory_order_relaxed) * kIdBlock + 1;
}

StackPool& Scheduler::stacks_of_size(std::size_t size) {
  if (size == 0 || size == options_.stack_size) return fiber_stacks_;
  check_stack_size("FiberOptions::stack_size", size);
  size = std::bit_ceil(size);
  const std::lock_guard locked(growth_mutex_);
  for (StackPool& pool : other_stacks_) {
    if (pool.stack_size() == size) return pool;
  }
  return other_stacks_.emplace_back(size);
}

std::vector<StackPool*> Scheduler::stack_pools() {
  std::vector<StackPool*> pools{&fiber_stacks_, &job_stacks_};
  const std::lock_guard locked(growth_mutex_);
  for (StackPool& pool : other_stacks_) pools.push_back(&pool);
  return pools;
}

void Scheduler::spawn(FiberState& fiber, std::size_t stack_size) {
  StackPool& pool = stacks_of_size(stack_size);
  const bool on_worker = current_view().scheduler == this;
  if (on_worker && &pool == &fiber_stacks_) return current_worker().spawn(fiber);
  pool.reserve(1);
  if (on_worker) return current_worker().spawn_reserved(fiber, pool);
  fiber.scheduler = this;
  fiber.pool = &pool;
  fiber.id = fiber.root = new_id_block();
  ++spawned_from_outside_;
  inject(fiber);
}

[[gnu::noinline]] void Scheduler::inject(Task& task) {
  check_not_inherited(*this);
  const Transit transit(*this);
  {
    const Locked locked(injected_lock_);
    injected_.push_back(task);
    ++injected_count_;
  }
  stress_point();
  idle.wake_one();
}

bool Scheduler::has_queued_tasks() const {
  return has_injected() || gate.offers_jobs() ||
         std::ranges::any_of(workers(), [](const WorkerThread* worker) {
           return worker->queue.has_runnable() || worker->jobs.size() > 0;
         });
}

bool Scheduler::has_timers() const {
  return std::ranges::any_of(
      workers(), [](const WorkerThread* worker) { return worker->timers->earliest() != kForever; });
}

bool Scheduler::take_injected(Worker& worker) {
  if (!has_injected()) return false;
  List<Task> share;
  {
    const Locked locked(injected_lock_);
    const std::size_t waiting = injected_count_.load();
    // Among all threads, or each spare that got stuck in turn would take most and hand them back.
    const auto threads = static_cast<std::size_t>(options_.workers) + spares.thread_count();
    const std::size_t count = std::min(waiting, waiting / threads + kLargestShare);
    for (std::size_t i = 0; i < count; ++i) share.push_back(*injected_.pop_front());
    injected_count_ -= count;
  }
  if (share.empty()) return false;
  const Locked locked(worker.lock);
  while (Task* task = share.pop_front()) worker.queue.push(*task, Lane::kTurns);
  return true;
}

void Scheduler::for_each_fiber(absl::FunctionRef<void(FiberState&)> visit) {
  const std::vector<StackPool*> pools = stack_pools();
  // An ending fiber clears Stack::user and then takes its worker's lock, so each one that we find
  // while we hold all those locks stays alive.
  const std::lock_guard locked(growth_mutex_);
  for (WorkerThread* worker : workers()) worker->lock.request();
  std::list<Visit> visits;
  for (WorkerThread* worker : workers()) visits.emplace_back(*worker);
  for (StackPool* pool : pools) {
    for (void* user : pool->users()) visit(*static_cast<FiberState*>(user));
  }
}

Stats Scheduler::stats() const {
  Stats total;
  // Ends are counted before starts, so that a fiber which moves meanwhile cannot make it negative.
  std::uint64_t ended = 0;
  for (const WorkerThread* worker : workers()) ended += worker->fibers_ended;
  std::uint64_t started = spawned_from_outside_.load();
  for (const WorkerThread* worker : workers()) {
    started += worker->fibers_started;
    total.steals += worker->steals;
    total.switches += worker->switches;
  }
  total.live_fibers = started - std::min(started, ended);
  total.fences = process_fences();
  total.wakeups = idle.wakeups();
  total.spare_threads = spares.thread_count();
  return total;
}

[[gnu::noinline]] Scheduler& default_scheduler() {
  // Never destroyed: its fibers may still be running while the process exits.
  static constinit PerProcess<Scheduler> instance;
  return instance.get([] {
    auto* scheduler = new Scheduler(Options{});
    scheduler->never_ends = true;
    return scheduler;
  });
}

void report_error(std::exception_ptr error) noexcept {
  (*current_scheduler().on_error())(std::move(error), fiber_label(current_fiber()));
}

bool is_being_shut_down() {
  const Scheduler* scheduler = current_view().scheduler;
  return scheduler != nullptr && scheduler->stopping();
}

std::string fiber_label(const FiberState& fiber) {
  const char* name = fiber.name;
  return *name == '\0' ? absl::StrCat("fiber ", fiber.id)
                       : absl::StrCat("fiber ", fiber.id, " \"", name, "\"");
}

}  // namespace tryst::internal
