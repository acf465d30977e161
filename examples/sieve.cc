// The prime sieve as a pipeline: one fiber counts, and each prime found adds a fiber that drops
// its multiples. They are daemons, so nobody has to stop them.

#include <cstdio>

#include "examples/common/example.h"
#include "tryst/tryst.h"

namespace {

tryst::Receiver<int> count_from(int first) {
  tryst::Channel<int> out;
  tryst::spawn_daemon([first, out] {
    for (int number = first;; ++number) out.send(number);
  });
  return out;
}

tryst::Receiver<int> drop_multiples(int prime, tryst::Receiver<int> in) {
  tryst::Channel<int> out;
  tryst::spawn_daemon([prime, in, out] {
    for (int number : in) {
      if (number % prime != 0) out.send(number);
    }
  });
  return out;
}

int nth_prime(int n) {
  tryst::Receiver<int> numbers = count_from(2);
  for (int i = 1; i < n; ++i) numbers = drop_multiples(numbers.recv(), numbers);
  return numbers.recv();
}

}  // namespace

int main(int argc, char** argv) {
  examples::CommandLine command_line("sieve", "Finds the Nth prime with a chain of N fibers.");
  int n = 0;
  command_line.add("N", "which prime", examples::integer(n, 1, 100'000));
  command_line.parse(argc, argv);

  return examples::run(command_line, [&] {
    examples::Stopwatch stopwatch;
    std::printf("prime number %d: %d\n", n, nth_prime(n));
    stopwatch.print();
    return 0;
  });
}
