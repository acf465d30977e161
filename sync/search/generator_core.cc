#include "tryst/sync/search/generator_core.h"

#include <exception>
#include <optional>

#include "tryst/sched/jobs/brake.h"
#include "tryst/sched/this_fiber.h"
#include "tryst/sync/errors.h"
#include "tryst/sync/fiber.h"

namespace tryst::internal {
namespace {

// The search runs on for one to two of these after a read, so it overlaps with a brisk reader. A
// longer time would let the gate take the reader's absence for a stall, and start more jobs.
constexpr Nanos kReadAhead = 4 * kMillisecond;

}  // namespace

void GeneratorCore::note_change(std::uint64_t change) noexcept {
  reads_.fetch_add(change);
  if (listening_.load() && listening_.exchange(false)) bell_.try_send(true);
}

// It sets no timer while nothing changes, which would hide a deadlock and cost CPU.
void GeneratorCore::watch(const FiberState& root) {
  for (;;) {
    const std::uint64_t seen = reads_.load();
    sleep_for(kReadAhead);
    if (reads_.load() != seen) continue;
    listening_.store(true);
    if (reads_.load() != seen) continue;
    std::optional<Brake> brake;
    if (seen % kChange == 0) brake.emplace(root);
    bell_.recv();
  }
}

void GeneratorCore::run() {
  struct Watchman {
    ~Watchman() {
      const Shield shield;
      fiber.kill();
      sync(wrap_handler(fiber.join_event(), report_error));
    }
    Fiber fiber;
  } const watchman{
      spawn({.name = "generator's watchman"}, [this, &root = current_fiber()] { watch(root); })};
  call();
}

void GeneratorCore::finish() noexcept {
  const CleanUpShield shield;
  drop_function();
  if (error && !cancelled()) failed_.store(true, std::memory_order_release);
  close_channel();
  if (dropped_by_function_) {
    delete this;
  } else {
    done.set();
  }
}

void GeneratorCore::check() const {
  if (!failed_.load(std::memory_order_acquire)) return;
  if (!is_killed(error)) std::rethrow_exception(error);
  throw Abandoned("tryst: the Generator's function was killed before it had ended");
}

// A read that never ends lifts the brake, since the clean-up may need jobs.
void GeneratorCore::stop() noexcept {
  check_is_ours();
  {
    Cancellation cancellation;
    cancel(cancellation);
  }
  begin_read();
}

void GeneratorCore::close() {
  stop();
  close_channel();
}

void GeneratorCore::destroy() noexcept {
  if (!done.is_set()) {
    stop();
    if (includes_caller()) {
      dropped_by_function_ = true;
      return;
    }
    cancel_and_wait();
  }
  const CleanUpShield shield;  // If it never started, it still has its captures.
  close_channel();
  delete_self();
}

}  // namespace tryst::internal
