// A histogram on an M-structure. Any step may hit any bin, and each cell keeps its own updates
// apart: there is no lock in sight, and no private copies to merge.

#include <bit>
#include <cstdio>
#include <string>

#include "examples/common/example.h"
#include "tryst/tryst.h"

namespace {

constexpr size_t kBins = 32;

tryst::MArray<int> count_set_bits(int limit) {
  tryst::MArray<int> bins(kBins, 0);
  tryst::parallel_for(0, limit, [&](int number) {
    auto bits = static_cast<size_t>(std::popcount(static_cast<unsigned>(number)));
    bins.update(bits, [](int count) { return count + 1; });
  });
  return bins;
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
    tryst::MArray<int> bins = count_set_bits(limit);
    for (size_t bits = 0; bits < kBins && bins.read(bits) > 0; ++bits) {
      std::string bar(static_cast<size_t>(100.0 * bins.read(bits) / limit), '#');
      std::printf("%2zu bits: %d %s\n", bits, bins.read(bits), bar.c_str());
    }
    stopwatch.print();
    return 0;
  });
}
