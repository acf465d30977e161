#include <cstdlib>
#include <numeric>

#include "tests/support/probes.h"
#include "tryst/tryst.h"

// A sanitizer has its own operator new.
#if !TRYST_SANITIZED
thread_local std::uint64_t heap_allocations = 0;

[[gnu::noinline]] void* operator new(std::size_t size) {
  ++heap_allocations;
  return std::malloc(size);
}
[[gnu::noinline]] void operator delete(void* block) noexcept { std::free(block); }
[[gnu::noinline]] void operator delete(void* block, std::size_t) noexcept { std::free(block); }
#endif

namespace tryst::testing {
namespace {

#if !TRYST_SANITIZED
std::uint64_t allocations() { return internal::allocations_by_this_thread() + heap_allocations; }

TEST(Allocation, NoneForASendAReceiveAStaticSelectOrAnUnstolenFork) {
  run({.workers = 1}, [] {
    const Channel<int> plain;
    const Channel<int> other;
    const Channel<int> buffered(4);
    Crew partner;
    partner.spawn([&] {
      for (;;) {
        plain.send(plain.recv());
        select(plain.send_event(1), other.send_event(1));
      }
    });
    auto round = [&] {
      plain.send(1);
      buffered.send(plain.recv());
      const int got = buffered.recv() + select(plain.recv_event(), other.recv_event(),
                                               timeout(1h).then([] { return 0; }));
      const auto [a, b] =
          fork_join([=] { return got; },
                    [] { return parallel_reduce(0, 3, 0, std::identity(), std::plus()); });
      return a + b;
    };
    round();
    const std::uint64_t before = allocations();
    int total = 0;
    for (int i = 0; i < 1000; ++i) total += round();
    EXPECT_EQ(allocations(), before);
    EXPECT_EQ(total, 5000);

    const Event<int> erased = plain.recv_event();
    EXPECT_GT(allocations(), before);
  });
}
#endif

// Only an optimizing compiler runs a loop in blocks.
FIBER_TEST(LoopBlocks, TakeEachStepOnce) {
  for (const unsigned size : {1024U, 1500U, 100'003U}) {
    std::vector<unsigned> counts(size);
    const int passes = scaled(200);
    for (int pass = 0; pass < passes; ++pass) {
      parallel_for(0U, size, [data = counts.data()](unsigned i) { ++data[i]; });
      ASSERT_EQ(parallel_reduce(
                    0U, size, 0UL, [](unsigned i) { return i; }, std::plus()),
                1UL * size * (size - 1) / 2);
    }
    EXPECT_EQ(std::ranges::count(counts, static_cast<unsigned>(passes)), size);
    EXPECT_EQ(
        find_any(0U, size,
                 [=](unsigned i) { return i == size - 700 ? std::optional(i) : std::nullopt; }),
        size - 700);
  }
}

// A path that never returns does not keep the compiler from using blocks.
FIBER_TEST(LoopBlocks, DoNotHideTheSiblingsOfAStepThatBlocks) {
  for (int stuck = 3000; stuck < 3200; stuck += 67) {
    expect_throws("sibling", [at = stuck] {
      parallel_for(0, 100'000, [at](int i) {
        if (i == at) block_until_killed();
        if (i == at + 1) throw_error("sibling");
      });
    });
  }
}

FIBER_TEST(LoopBlocks, AreNotUsedForStepsThatMayWaitForEachOther) {
  if (worker_count() == 1) return;
  std::atomic<int> arrived = 0;
  parallel_for(0, 100'000, [&](int i) {
    if (i != 3000 && i != 3001) return;
    for (++arrived; arrived.load(std::memory_order_relaxed) < 2;) {
    }
  });
  EXPECT_EQ(arrived, 2);
}

}  // namespace
}  // namespace tryst::testing
