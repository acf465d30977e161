// Loops whose sites learn a pace, and then meet a step that is nothing like it.
#include <vector>

#include "tests/stress/round.h"

namespace tryst::stress {
namespace {

constexpr int kLongestPacedLoop = 6000;

// On a plain thread, these run on the default runtime, as a guest if they can.
void repeat_paced_loops(Dice& dice) {
  std::vector<int> visits(kLongestPacedLoop);
  int* const counts = visits.data();
  const int steps = dice.one_in(2) ? dice.between(2, 200) : dice.between(200, kLongestPacedLoop);
  const int rounds = dice.between(1, 12);
  for (int round = 0; round < rounds; ++round) {
    parallel_for(0, steps, [counts](int i) { ++counts[i]; });
    const double total = parallel_reduce(
        0, steps, 0.0, [counts](int i) { return static_cast<double>(counts[i]); }, std::plus());
    require(total == static_cast<double>(steps) * (round + 1), "a cheap loop takes each step once");
    count_operations(2 * steps);
  }

  const int waiter = dice.one_in(3) ? dice.below(steps) : -1;
  const int helper = waiter < 0 ? -1 : (waiter + 1 + dice.below(steps - 1)) % steps;
  const int thrower = dice.one_in(5) ? dice.below(steps) : -1;
  const bool pins = dice.one_in(4);
  const IVar<void> helped;
  try {
    parallel_for(0, steps, [&, counts](int i) {
      ++counts[i];
      if (i == helper) helped.put();
      if (i == waiter) helped.get();
      if (i == waiter && pins)
        blocking([] { this_fiber::sleep_for(std::chrono::microseconds(1)); });
      if (i == thrower) throw Failure();
    });
    require(thrower < 0, "a step's exception leaves its loop");
  } catch (const Failure&) {
  }
  for (int i = 0; i < steps; ++i) {
    require(counts[i] == rounds + 1 || (thrower >= 0 && counts[i] == rounds),
            "each step runs once, or in a loop that fails at most once");
  }
}

const Scenario kPaces("paces", [](Dice& dice) {
  Cast cast(dice);
  for (int callers = dice.between(1, 2); callers > 0; --callers) {
    cast.add([](Dice& own) {
      for (int left = 20; left > 0; --left) repeat_paced_loops(own);
    });
  }
  dice.dawdle();
  if (dice.one_in(4)) cast.kill_fibers();
});

}  // namespace
}  // namespace tryst::stress
