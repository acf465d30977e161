#include "tests/support/fiber_test.h"

#include <cstdint>
#include <string>
#include <thread>

#include "tryst/runtime/allocator.h"
#include "tryst/sched/this_fiber.h"
#include "tryst/sched/workers/scheduler.h"
#include "tryst/sync/runtime.h"

namespace tryst::testing {
namespace {

struct Blocked {
  std::uint64_t fibers = 0;
  std::uint64_t waits = 0;
  std::uint64_t live = 0;
  std::uint64_t other_than_daemons = 0;
  bool queued = false;
  bool others_awake = false;  // A thief may be holding a job that is in no queue.

  bool operator==(const Blocked&) const = default;
};

Blocked count_blocked() {
  internal::Scheduler& scheduler = *internal::current_view().scheduler;
  Blocked blocked{.live = stats().live_fibers};
  scheduler.for_each_fiber([&](internal::FiberState& fiber) {
    fiber.while_blocked([&] {
      ++blocked.fibers;
      blocked.waits += fiber.waits;
      blocked.other_than_daemons += fiber.is_root() && !fiber.is_daemon;
    });
  });
  blocked.queued = scheduler.has_queued_tasks() || scheduler.gate.holds_jobs();
  blocked.others_awake = scheduler.idle.awake() > 1;
  return blocked;
}

Blocked when_others_block() {
  for (Blocked before;;) {
    const Blocked now = count_blocked();
    if (now.fibers + 1 == now.live && !now.queued && !now.others_awake && now == before) return now;
    before = now;
    if (now.fibers + 1 != now.live || now.queued) this_fiber::sleep_for(50us);
    if (now.others_awake) std::this_thread::yield();
  }
}

void fail_on_error(std::exception_ptr error, std::string_view fiber) {
  try {
    std::rethrow_exception(error);
  } catch (const std::exception& known) {
    ADD_FAILURE() << fiber << " threw: " << known.what();
  } catch (...) {
    ADD_FAILURE() << fiber << " threw";
  }
}

template <class F>
void checking_leaks(F body) {
  for (const int workers : {1, 2, 8}) {
    SCOPED_TRACE(std::to_string(workers) + " workers");
    const std::int64_t blocks = internal::live_blocks();
    body(workers);
    EXPECT_EQ(internal::live_blocks(), blocks) << "handles were leaked";
    if (::testing::Test::HasFailure() || ::testing::Test::IsSkipped()) return;
  }
}

}  // namespace

void wait_until_others_block() { when_others_block(); }

void at_each_worker_count(void (*body)(int workers)) { checking_leaks(body); }

void on_each_runtime(void (*body)()) {
  checking_leaks([body](int workers) {
    bool returned = false;
    run({.workers = workers, .on_error = fail_on_error}, [&] {
      body();
      returned = true;
      if (::testing::Test::HasFailure()) return;
      EXPECT_EQ(when_others_block().other_than_daemons, 0U) << "fibers were leaked";
    });
    EXPECT_TRUE(returned) << "the test's fiber was killed";
  });
}

}  // namespace tryst::testing
