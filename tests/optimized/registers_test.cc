// What a function keeps in registers survives a switch, whatever its target or calling convention.

#include <cstddef>
#include <utility>

#include "tests/support/probes.h"
#include "tryst/sched/this_fiber.h"
#include "tryst/sync/runtime.h"

#if defined(__aarch64__)
#include <sys/auxv.h>
#endif

namespace tryst::testing {
namespace {

constexpr int kTurns = 20;

// More running sums than there are registers. The asm hides each step from the optimizer.
template <std::size_t... kIndex>
[[gnu::always_inline]] inline bool sums_survive(long seed, std::index_sequence<kIndex...>) {
  long whole[] = {seed + long{kIndex}...};
  double real[] = {static_cast<double>(whole[kIndex])...};
  auto add = [](auto& sum, auto step) __attribute__((always_inline)) {
    asm volatile("" : "+m"(step));
    sum += step;
  };
  for (int turn = 0; turn < kTurns; ++turn) {
    (add(whole[kIndex], seed), ...);
    (add(real[kIndex], static_cast<double>(seed)), ...);
    this_fiber::yield();
  }
  const long base = seed * (kTurns + 1);
  return ((whole[kIndex] == base + long{kIndex}) && ...) &&
         ((real[kIndex] == static_cast<double>(base + long{kIndex})) && ...);
}

void expect_on_each_fiber(bool (*survives)(long seed)) {
  run({.workers = 1}, [&] { on_fibers(3, [&](int i) { EXPECT_TRUE(survives(1000 * i + 1)); }); });
}

bool sums_of_the_default_target(long seed) {
  return sums_survive(seed, std::make_index_sequence<32>());
}

TEST(Registers, SurviveASwitch) { expect_on_each_fiber(sums_of_the_default_target); }

#if defined(__x86_64__)

[[gnu::target("avx512f")]] bool sums_of_avx512(long seed) {
  return sums_survive(seed, std::make_index_sequence<32>());
}

// tests/install/checks.sh reads the assembly instead, on any processor.
TEST(Registers, ThatATargetAttributeAddsSurviveToo) {
  if (!__builtin_cpu_supports("avx512f")) GTEST_SKIP() << "it needs AVX-512";
  expect_on_each_fiber(sums_of_avx512);
}

// Here a callee must also keep rsi, rdi and xmm6 to xmm15.
[[gnu::ms_abi, gnu::noinline]] void yield_by_another_convention() { this_fiber::yield(); }

#else

[[gnu::target("+sve")]] bool predicate_survives(long seed) {
  const long lanes = seed / 1000;
  __SVBool_t predicate;
  asm volatile("whilelo %0.b, xzr, %1" : "=Upa"(predicate) : "r"(lanes));
  for (int turn = 0; turn < kTurns; ++turn) {
    this_fiber::yield();
    long count;
    asm volatile("cntp %0, %1, %1.b" : "=r"(count), "+Upa"(predicate));
    if (count != lanes) return false;
  }
  return true;
}

TEST(Registers, ThatATargetAttributeAddsSurviveToo) {
  if ((getauxval(AT_HWCAP) & HWCAP_SVE) == 0) GTEST_SKIP() << "it needs SVE";
  expect_on_each_fiber(predicate_survives);
}

// Here a callee must keep the whole of v8 to v23.
__attribute__((aarch64_vector_pcs, noinline)) void yield_by_another_convention() {
  this_fiber::yield();
}

#endif

bool vector_survives(long seed) {
  using Pair [[gnu::vector_size(16)]] = long;
  Pair pair = {seed, -seed};
  for (int turn = 0; turn < kTurns; ++turn) {
#if defined(__x86_64__)
    asm volatile("" : "+x"(pair));
#else
    asm volatile("" : "+w"(pair));
#endif
    yield_by_another_convention();
  }
  return pair[0] == seed && pair[1] == -seed;
}

TEST(Registers, ThatAnotherConventionKeepsSurviveToo) { expect_on_each_fiber(vector_survives); }

}  // namespace
}  // namespace tryst::testing
