// A clocked circuit made of plumbing. A wire is a channel that carries one value for each tick.
// Two latches and an adder, wired in a loop, give the Fibonacci numbers:
//
//   .-> latch(1) -+-> latch(0) -+-> output
//   |             v             |
//   '---------- adder <---------'

#include <array>
#include <cinttypes>
#include <cstdio>
#include <vector>

#include "examples/common/example.h"
#include "tryst/tryst.h"

namespace {

using Wire = tryst::Channel<uint64_t>;
using Clock = tryst::Channel<bool>;

// On each tick it shows what it holds, and takes in what it will hold next.
void latch(Clock clock, Wire in, Wire out, uint64_t held) {
  tryst::spawn_daemon([=]() mutable {
    while (clock.next())
      held = tryst::sync(tryst::both(in.recv_event(), out.send_event(held))).first;
  });
}

void adder(Wire a, Wire b, Wire sum) {
  tryst::copy(tryst::source([=] {
                std::vector<uint64_t> terms = tryst::collect(std::array{a, b});
                return terms[0] + terms[1];
              }),
              sum);
}

Wire build(Clock clock) {
  std::array<Clock, 2> ticks;
  Wire sum, current, previous, to_second, adder_a, adder_b, output;
  tryst::fanout(clock, ticks);
  latch(ticks[0], sum, current, 1);
  tryst::fanout(current, std::array{to_second, adder_a});
  latch(ticks[1], to_second, previous, 0);
  tryst::fanout(previous, std::array{adder_b, output});
  adder(adder_a, adder_b, sum);
  return output;
}

}  // namespace

int main(int argc, char** argv) {
  examples::CommandLine command_line("circuit",
                                     "Runs a circuit of two latches and an adder for N ticks.");
  int ticks = 0;
  command_line.add("N", "how many ticks", examples::integer(ticks, 1, 94));
  command_line.parse(argc, argv);

  return examples::run(command_line, [&] {
    examples::Stopwatch stopwatch;
    Clock clock;
    Wire output = build(clock);
    for (int i = 0; i < ticks; ++i) {
      clock.send(true);
      std::printf("%" PRIu64 "%c", output.recv(), i + 1 < ticks ? ' ' : '\n');
    }
    stopwatch.print();
    return 0;
  });
}
