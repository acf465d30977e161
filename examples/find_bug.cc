// explore() finds an ordering bug that ordinary runs almost never show, and simulate() replays it.
// The bug: a withdrawal checks the balance in one step, and changes it in another.

#include <cstdio>
#include <stdexcept>
#include <string>

#include "examples/common/example.h"
#include "tryst/tryst.h"

namespace {

void two_withdrawals(bool narrate) {
  tryst::MVar<int> balance(100);
  auto withdraw = [&](const char* who, int amount) {
    int seen = balance.read();
    if (narrate) std::printf("  %s sees %d\n", who, seen);
    if (seen < amount) return;
    balance.update([&](int now) { return now - amount; });
    if (narrate) std::printf("  %s takes %d\n", who, amount);
  };
  tryst::fork_join([&] { withdraw("the card", 70); }, [&] { withdraw("the cheque", 50); });
  if (balance.read() < 0)
    throw std::logic_error("the balance is " + std::to_string(balance.read()));
}

void replay(uint64_t seed) {
  try {
    tryst::simulate(seed, [] { two_withdrawals(true); });
  } catch (const std::logic_error& error) {
    std::printf("replayed: %s\n", error.what());
  }
}

}  // namespace

int main(int argc, char** argv) {
  examples::CommandLine command_line(
      "find_bug", "Tries N schedules of a faulty program, and replays the first that fails.");
  int seeds = 0;
  command_line.add("N", "how many schedules", examples::integer(seeds, 1, 1'000'000));
  command_line.parse(argc, argv);

  return examples::run(command_line, [&] {
    examples::Stopwatch stopwatch;
    try {
      tryst::explore(seeds, [] { two_withdrawals(false); });
      std::puts("no schedule failed");
    } catch (const tryst::ScheduleFailure& failure) {
      std::puts(failure.what());
      replay(failure.seed());
    }
    stopwatch.print();
    return 0;
  });
}
