// Boost.Sort's side of the large sorts. It starts its own threads in each call.

// It calls std::get_temporary_buffer, which clang reports even in a system header.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
#include <boost/sort/block_indirect_sort/block_indirect_sort.hpp>
#pragma GCC diagnostic pop

#include <boost/version.hpp>
#include <cstdint>
#include <span>

#include "bench/harness/suite.h"
#include "bench/workloads/sorts.h"

namespace bench {
namespace {

uint32_t thread_count = 1;

class BoostSortHost : public Host {
 public:
  explicit BoostSortHost(int workers) { thread_count = static_cast<uint32_t>(workers); }
  void run(Trial& trial) override { trial.run(); }
};

void sort(std::span<uint64_t> values) {
  boost::sort::block_indirect_sort(values.data(), values.data() + values.size(), thread_count);
}

const Registration kRegistration([](Suite& suite) {
  suite.add_runtime<BoostSortHost>(kBoostSort, std::to_string(BOOST_VERSION / 100'000) + '.' +
                                                   std::to_string(BOOST_VERSION / 100 % 1000));
  enter_sorts<sort>(suite, kBoostSort);
});

}  // namespace
}  // namespace bench
