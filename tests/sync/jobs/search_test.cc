#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <numeric>
#include <optional>
#include <string>
#include <vector>

#include "tests/support/fiber_test.h"
#include "tests/support/probes.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

using MaybeInt = std::optional<int>;
using IntStep = absl::FunctionRef<MaybeInt(int)>;

// One instance of each, which keeps the compiler's time down.
MaybeInt first_of(int count, IntStep step) { return find_first(0, count, step); }
MaybeInt fair_of(int count, IntStep step) { return find_fair(0, count, step); }
void each_in_order(int count, absl::FunctionRef<void(int)> step) {
  parallel_for(in_order, 0, count, step);
}

MaybeInt first_in_series(int count, IntStep step) {
  for (int i = 0; i < count; ++i) {
    if (const MaybeInt answer = step(i)) return answer;
  }
  return std::nullopt;
}

// A tree whose nodes yield, and whose leaves answer or throw, as their names decide.
MaybeInt search_random_tree(MaybeInt (*loop)(int, IntStep), std::uint32_t node, int depth) {
  node = (node ^ node >> 15) * 0x2c1b3c6dU + 1;
  const std::uint32_t dice = node >> 8;
  if (dice % 5 == 0) this_fiber::yield();
  if (depth == 0 && dice % 151 == 1) throw std::runtime_error(std::to_string(node));
  if (depth == 0) return dice % 97 == 2 ? MaybeInt(static_cast<int>(dice)) : std::nullopt;
  return loop(static_cast<int>(dice % 7) + 1, [&](int i) {
    return search_random_tree(loop, node + 77 * static_cast<std::uint32_t>(i), depth - 1);
  });
}

void expect_the_serial_outcome(std::uint32_t seed) {
  const auto outcome = [seed](MaybeInt (*loop)(int, IntStep)) {
    MaybeInt answer;
    const std::string error = thrown_by([&] { answer = search_random_tree(loop, seed, 4); });
    return error + std::to_string(answer.value_or(-1));
  };
  EXPECT_EQ(outcome(first_of), outcome(first_in_series)) << "seed " << seed;
}

FIBER_TEST(FindFirst, GivesWhatTheSerialSearchWould) {
  for (int seed = 0; seed < 20 + scaled(100); ++seed) {
    expect_the_serial_outcome(static_cast<std::uint32_t>(seed));
  }
}

TEST(FindFirst, DoesSoUnderManySchedules) {
  std::uint32_t seed = 0;
  explore(5 + scaled(40), [&] { expect_the_serial_outcome(seed++); });
}

FIBER_TEST(FindFirst, AnAnswerCancelsLaterStepsWhileAnEarlierOneGoesOn) {
  for (const bool throws : {false, true}) {
    Latch later_started(2);
    Latch later_unwound(2);
    EXPECT_EQ(first_of(5,
                       [&](int i) -> MaybeInt {
                         if (i == 0) return std::nullopt;
                         if (i == 1) return later_unwound.wait(), i;
                         if (i == 2) {
                           later_started.wait();
                           if (throws) throw_error("too late to matter");
                           return i;
                         }
                         const OnExit unwound([&] { later_unwound.count_down(); });
                         later_started.count_down();
                         block_until_killed();
                       }),
              1);
  }
}

FIBER_TEST(FindFirst, TakesAnyRangeAndAnyResult) {
  EXPECT_EQ(first_of(0, [](int i) { return MaybeInt(i); }), std::nullopt);
  const long goal = scaled(300'000);
  EXPECT_EQ(find_first(-5, INT64_MAX,
                       [=](long i) { return i >= goal ? std::optional(i) : std::nullopt; }),
            goal);
  struct Bulky {
    std::unique_ptr<int> step;
    std::array<char, 1000> padding = {};
  };
  const auto bulky = [](int i) {
    this_fiber::yield();
    return i >= 7 ? std::optional(Bulky{std::make_unique<int>(i)}) : std::nullopt;
  };
  EXPECT_EQ(*find_first(0, 20, bulky)->step, 7);
}

FIBER_TEST(Searches, AKillStopsEveryStep) {
  for (const auto search : {first_of, fair_of}) {
    std::atomic<int> inside = 0;
    Latch started(3);
    const Fiber searcher = start([&] {
      search(3, [&](int) -> MaybeInt {
        ++inside;
        const OnExit left([&] { --inside; });
        started.count_down();
        block_until_killed();
      });
      ADD_FAILURE() << "it returned";
    });
    started.wait();
    kill_and_join(searcher);
    EXPECT_EQ(inside, 0);
  }
}

TEST(Searches, WorkOnAPlainThread) {
  for (const auto search : {first_of, fair_of}) {
    EXPECT_EXIT(std::_Exit(*search(99, [](int i) { return i == 42 ? MaybeInt(i) : std::nullopt; })),
                ::testing::ExitedWithCode(42), "");
  }
}

TEST(Searches, ASlowReaderHoldsThemBack) {
  for (const auto search : {first_of, fair_of}) {
    simulate(1, [&] {
      const Channel<int> steps;
      const Fiber searcher =
          start([&] { search(1'000'000, [&](int i) { return steps.send(i), MaybeInt(); }); });
      for (int i = 0; i < 500; ++i) {
        this_fiber::sleep_for(500us);
        steps.recv();
      }
      EXPECT_LE(stats().live_fibers, 24U);
      kill_and_join(searcher);
    });
  }
}

FIBER_TEST(Searches, StepsMayAllWaitForEachOther) {
  for (const auto search : {first_of, fair_of}) {
    Barrier all(200);
    EXPECT_EQ(search(200, [&](int) { return all.arrive_and_wait(), MaybeInt(); }), std::nullopt);
  }
}

TEST(Searches, StartMoreStepsAtOnceIfNothingElseCouldHappen) {
  for (const auto search : {first_of, fair_of}) {
    simulate(1, [&] {
      const auto began = now();
      const IVar<void> last;
      search(300, [&](int i) { return i == 299 ? last.put() : last.get(), MaybeInt(); });
      EXPECT_LT(now() - began, 20ms);
    });
  }
}

FIBER_TEST(InOrder, AnotherFiberTakesTheNextStep) {
  std::vector<IVar<void>> started(100);
  std::atomic<int> finished = 0;
  each_in_order(100, [&](int i) {
    started[static_cast<std::size_t>(i)].put();
    if (i < 99) started[static_cast<std::size_t>(i) + 1].get();
    ++finished;
  });
  EXPECT_EQ(finished, 100);
}

TEST(InOrder, NoStepStartsFarAhead) {
  explore(10, [] {
    int started = 0;
    each_in_order(200, [&](int i) {
      EXPECT_LE(i, started++ + static_cast<int>(stats().live_fibers));
      this_fiber::yield();
    });
    return started == 200;
  });
}

FIBER_TEST(InOrder, TheFirstExceptionCancelsEarlierStepsToo) {
  expect_throws("three", [] {
    each_in_order(1000, [](int i) { i == 3 ? throw_error("three") : block_until_killed(); });
  });
}

FIBER_TEST(InOrder, ReducesInIndexOrder) {
  const auto digit = [](int i) {
    if (i % 50 == 0) this_fiber::yield();
    return std::to_string(i);
  };
  for (const int count : {0, 1, 100, 3000}) {
    std::string expected;
    for (int i = 0; i < count; ++i) expected += digit(i);
    EXPECT_EQ(parallel_reduce(in_order, 0, count, std::string(), digit, std::plus()), expected);
  }
}

FIBER_TEST(FindFair, FindsAnAnswerBehindEndlessAndEmptySteps) {
  const int endless = 14 + 4 * worker_count();  // More than start at once.
  std::atomic<int> inside = 0;
  EXPECT_EQ(fair_of(1'000'000,
                    [&](int i) -> MaybeInt {
                      if (i >= endless) return i == endless + 100 ? MaybeInt(i) : std::nullopt;
                      ++inside;
                      const OnExit left([&] { --inside; });
                      spin_until_killed();
                    }),
            endless + 100);
  EXPECT_EQ(inside, 0);
  EXPECT_EQ(fair_of(1000, [](int) { return MaybeInt(); }), std::nullopt);
}

FIBER_TEST(FindFair, OneStepsJobsDoNotWaitBehindAnothers) {
  EXPECT_EQ(fair_of(3,
                    [](int i) -> MaybeInt {
                      if (i < 2) each_in_order(1000, [](int) { spin_until_killed(); });
                      Barrier both(2);
                      each_in_order(2, [&](int) { both.arrive_and_wait(); });
                      return i;
                    }),
            2);
  expect_throws("last", [] {
    fair_of(3, [](int i) -> MaybeInt {
      i == 2 ? throw_error("last") : spin_until_killed();
      std::abort();
    });
  });
}

// One move throws: the one that takes `*moves_left` to 0.
struct BrittleAnswer {
  explicit BrittleAnswer(std::atomic<int>& count) : moves_left(&count) {}
  BrittleAnswer& operator=(const BrittleAnswer&) = default;
  BrittleAnswer(const BrittleAnswer& other) : moves_left(other.moves_left) {
    if (--*moves_left == 0) throw_error("brittle");
  }

  std::atomic<int>* moves_left;
};

FIBER_TEST(Searches, RethrowWhicheverMoveOfTheAnswerThrows) {
  using Answer = std::optional<BrittleAnswer>;
  using Step = absl::FunctionRef<Answer(int)>;
  using Search = Answer (*)(Step);
  for (const Search search : {+[](Step step) { return find_any(0, 4, step); },
                              +[](Step step) { return find_first(0, 4, step); },
                              +[](Step step) { return find_fair(0, 4, step); }}) {
    for (int fatal = 1; fatal <= 12; ++fatal) {
      std::atomic<int> moves_left = fatal;
      bool found = false;
      const std::string error = thrown_by([&] {
        found = search([&](int i) {
                  this_fiber::yield();
                  return i == 2 ? Answer(std::in_place, moves_left) : Answer();
                }).has_value();
      });
      EXPECT_EQ(error, moves_left > 0 ? "" : "std::runtime_error: brittle") << "move " << fatal;
      EXPECT_EQ(found, error.empty()) << "move " << fatal;
    }
  }
}

FIBER_TEST(Best, KeepsOnlyWhatIsBetter) {
  const Best<std::string, double, std::less<>> best(10);
  EXPECT_FALSE(best.offer(10, "equal"));
  EXPECT_EQ(best.get(), std::nullopt);
  EXPECT_FALSE(poll(best.beats_event(10)));
  double seen = 0;
  const Fiber watcher = start_blocked([&seen, best] { seen = sync(best.beats_event(5)); });
  EXPECT_TRUE(best.offer(5, "five"));
  wait_until_others_block();
  EXPECT_FALSE(watcher.done());
  EXPECT_TRUE(best.offer(2.5, "less"));
  watcher.join();
  EXPECT_EQ(seen, 2.5);
  EXPECT_EQ(best.get(), "less");
}

FIBER_TEST(Best, AScoreAlwaysGoesWithItsValue) {
  const Best<int, std::pair<long, long>> best({0, 0});
  const int count = scaled(10'000);
  each_in_order(count, [&](int i) {
    best.offer({1, i}, i);
    const auto entry = best.entry();
    EXPECT_TRUE(entry && entry->value >= i && entry->score.second == entry->value);
  });
  EXPECT_EQ(best.get(), count - 1);
}

FIBER_TEST(Best, AnOfferIsNoSafePoint) {
  const Best<int> best(0);
  start([&] {
    const OnExit offer([&] { best.offer(1, 1); });
    try {
      this_fiber::exit();
    } catch (const Killed&) {
      best.offer(2, 2);
    }
  }).join();
  EXPECT_EQ(best.get(), 2);
}

Generator<int> generator_of(std::function<void(Sender<int>)> function) {
  return generate<int>(std::move(function));
}

FIBER_TEST(Generator, GivesEveryValueAndThenItsEnd) {
  const Generator<int> numbers =
      generator_of([](Sender<int> out) { each_in_order(1000, [&](int i) { out.send(i); }); });
  int sum = select(numbers.recv_event(), never().then([] { return 0; }));
  for (const int number : numbers) sum += number;
  EXPECT_EQ(sum, 999 * 1000 / 2);
  expect_throws("Closed", [&] { numbers.recv(); });
  expect_throws("Closed", [&] { numbers.try_recv(); });
}

FIBER_TEST(Generator, RethrowsToTheReader) {
  const Generator<int> failing = generator_of([](Sender<int> out) {
    out.send(1);
    throw_error("no more");
  });
  EXPECT_EQ(failing.next(), 1);
  expect_throws("no more", [&] { failing.next(); });
  expect_throws("no more", [&] { failing.try_recv(); });
  expect_throws("Abandoned", [] { generator_of([](Sender<int>) { this_fiber::exit(); }).next(); });
}

FIBER_TEST(Generator, DroppingOrClosingItKillsTheSearch) {
  std::atomic<int> cleaned = 0;
  const auto search = [&](Sender<int> out) {
    const OnExit clean_up([&] {
      Barrier both(2);  // So it needs a job, which the brake must let go.
      each_in_order(2, [&](int) { both.arrive_and_wait(), ++cleaned; });
    });
    out.send(1);
    spin_until_killed();
  };
  {
    const Generator<int> dropped = generator_of(search);
    EXPECT_EQ(dropped.recv(), 1);
    wait_until_others_block();
  }
  EXPECT_EQ(cleaned, 2);
  const Generator<int> closed = generator_of(search);
  closed.close();
  EXPECT_EQ(closed.next(), std::nullopt);
}

// One step computes for ever, and the others send.
TEST(Generator, StandsStillWhileNobodyReads) {
  for (const auto search : {first_of, fair_of}) {
    simulate(1, [&] {
      long work = 0;
      const Generator<int> steps = generator_of([&](Sender<int> out) {
        search(1'000'000, [&](int i) {
          while (i == 5) this_fiber::checkpoint(), ++work;
          return out.send(i), MaybeInt();
        });
      });
      for (int round = 0; round < 3; ++round) {
        for (int i = 0; i < 4; ++i) steps.recv();
        this_fiber::sleep_for(100ms);
        const auto before = std::pair(work, stats().live_fibers);
        this_fiber::sleep_for(1h);
        EXPECT_EQ(std::pair(work, stats().live_fibers), before);
        EXPECT_LT(before.second, 64U);
      }
    });
  }
}

TEST(Generator, LongGapsBetweenReadsAddNoFibers) {
  simulate(1, [] {
    const Generator<int> steps = generator_of(
        [](Sender<int> out) { each_in_order(1'000'000, [&](int i) { out.send(i); }); });
    for (int i = 0; i < 200; ++i) {
      steps.recv();
      this_fiber::sleep_for(1s);
    }
    EXPECT_LT(stats().live_fibers, 40U);
  });
}

FIBER_TEST(Generator, PollingWakesAPausedSearch) {
  std::atomic<bool> go = false;
  const Generator<int> late = generator_of([&](Sender<int> out) {
    while (!go) this_fiber::checkpoint();
    out.send(7);
  });
  wait_until_others_block();
  go = true;
  MaybeInt value;
  while (!(value = late.try_recv())) this_fiber::yield();
  EXPECT_EQ(value, 7);
}

}  // namespace
}  // namespace tryst::testing
