// A histogram by parallel_fold. Each part of the loop counts into bins of its own, with no lock or
// atomic, and new bins are made only when a part moves to another worker.

#include <algorithm>
#include <array>
#include <bit>
#include <cstdio>
#include <functional>
#include <string>

#include "examples/common/example.h"
#include "tryst/tryst.h"

namespace {

using Bins = std::array<int, 32>;

Bins count_set_bits(unsigned limit) {
  return tryst::parallel_fold(
      0U, limit, [] { return Bins{}; },
      [](Bins& bins, unsigned number) { ++bins[static_cast<size_t>(std::popcount(number))]; },
      [](Bins& left, Bins&& right) {
        std::ranges::transform(left, right, left.begin(), std::plus());
      });
}

}  // namespace

int main(int argc, char** argv) {
  examples::CommandLine command_line("histogram",
                                     "Sorts the numbers below N by how many bits they have set.");
  int limit = 0;
  command_line.add("N", "how many numbers", examples::integer(limit, 1, 100'000'000));
  command_line.parse(argc, argv);

  return examples::run(command_line, [&] {
    examples::Stopwatch stopwatch;
    const Bins bins = count_set_bits(static_cast<unsigned>(limit));
    for (size_t bits = 0; bits < bins.size() && bins[bits] > 0; ++bits) {
      std::string bar(static_cast<size_t>(100.0 * bins[bits] / limit), '#');
      std::printf("%2zu bits: %d %s\n", bits, bins[bits], bar.c_str());
    }
    stopwatch.print();
    return 0;
  });
}
