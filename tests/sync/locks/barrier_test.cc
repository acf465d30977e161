#include "tryst/sync/parties/barrier.h"

#include <array>
#include <atomic>
#include <thread>
#include <vector>

#include "tests/support/fiber_test.h"
#include "tryst/gc/collector.h"
#include "tryst/sync/channel.h"
#include "tryst/sync/event.h"
#include "tryst/sync/fiber.h"
#include "tryst/sync/ivar.h"

namespace tryst::testing {
namespace {

FIBER_TEST(Barrier, KeepsFibersAndAThreadInStep) {
  constexpr std::size_t kParties = 5;
  const Barrier barrier(kParties);
  std::array<int, kParties> rounds{};
  auto party = [&](std::size_t self) {
    for (int round = 1; round <= 20; ++round) {
      rounds[self] = round;
      barrier.arrive();
      for (const int seen : rounds) EXPECT_EQ(seen, round);
      sync(barrier.arrive_event());
    }
  };
  std::thread thread(party, 0);
  std::vector<Fiber> fibers;
  for (std::size_t i = 1; i < kParties; ++i) fibers.push_back(spawn([&, i] { party(i); }));
  for (const Fiber& fiber : fibers) fiber.join();
  thread.join();
}

FIBER_TEST(Barrier, CountsOnlyThoseStillWaiting) {
  const Barrier barrier(3);
  EXPECT_FALSE(poll(barrier.arrive_event()));
  const Fiber killed = spawn([&] {
    barrier.arrive();
    ADD_FAILURE();
  });
  const Fiber twice = spawn([&] { select(barrier.arrive_event(), barrier.arrive_event()); });
  wait_until_others_block();
  killed.kill();
  EXPECT_FALSE(poll(barrier.arrive_event()));
  const Fiber third = spawn([&] { barrier.arrive_and_wait(); });
  wait_until_others_block();
  EXPECT_TRUE(poll(barrier.arrive_event()));
  for (const Fiber& fiber : {killed, twice, third}) fiber.join();
}

// Each barrier has just three of the four fibers as parties, so all three must count alike.
FIBER_TEST(Barrier, CommitsForAllOrNoneAmidOtherChoices) {
  constexpr std::size_t kFibers = 4;
  const std::vector<Barrier> without{Barrier(3), Barrier(3), Barrier(3), Barrier(3)};
  const Channel<int> chat;
  std::array<std::array<int, kFibers>, kFibers> passes{};
  std::atomic<int> total = 0;
  const IVar<void> enough;
  std::vector<Fiber> fibers;
  for (std::size_t self = 0; self < kFibers; ++self) {
    fibers.push_back(spawn([&, self] {
      std::vector<Event<void>> events{chat.send_event(0), chat.recv_event().then([](int) {}),
                                      timeout(20us)};
      for (std::size_t b = 0; b < kFibers; ++b) {
        if (b == self) continue;
        events.push_back(without[b].arrive_event().then([&, b] {
          ++passes[b][self];
          if (++total == scaled(6000)) enough.put();
        }));
      }
      // Without the chat, three can wait at once even on one worker.
      const std::vector<Event<void>> quiet(events.begin() + 2, events.end());
      for (int i = 0;; ++i) select(i % 4 == 0 ? events : quiet);
    }));
  }
  enough.get();
  for (const Fiber& fiber : fibers) fiber.kill();
  for (const Fiber& fiber : fibers) fiber.join();
  for (std::size_t b = 0; b < kFibers; ++b) {
    EXPECT_EQ(passes[b][(b + 1) % kFibers], passes[b][(b + 2) % kFibers]);
    EXPECT_EQ(passes[b][(b + 1) % kFibers], passes[b][(b + 3) % kFibers]);
  }
}

FIBER_TEST(Barrier, DaemonsAreCollectedOnceNobodyElseCanArrive) {
  {
    const Barrier barrier(3);
    for (int i = 0; i < 2; ++i) spawn_daemon([barrier] { barrier.arrive(); });
    wait_until_others_block();
    EXPECT_EQ(gc::collect(), 0U);
  }
  EXPECT_EQ(gc::collect(), 2U);
}

TEST(Barrier, NeedsAParty) {
  EXPECT_THROW(Barrier(0), std::invalid_argument);
  EXPECT_THROW(Barrier(-1), std::invalid_argument);
  EXPECT_TRUE(poll(prefer(timeout(1h), Barrier(1).arrive_event())));
}

}  // namespace
}  // namespace tryst::testing
