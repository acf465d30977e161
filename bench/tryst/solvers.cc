// Tryst's side of the short loops and of conjugate gradient.

#include "bench/workloads/solvers.h"

#include <cstdlib>
#include <functional>
#include <thread>
#include <utility>

#include "tryst/tryst.h"

namespace bench {
namespace {

// Each function arrives as a temporary, as a lambda that is written in the call would.
struct TrystLoops {
  static void each(int64_t count, auto step) {
    tryst::parallel_for(int64_t{0}, count, std::move(step));
  }
  static double sum(int64_t count, auto term) {
    return tryst::parallel_reduce(int64_t{0}, count, 0.0, std::move(term), std::plus());
  }
};

// As from main(): on a plain thread, with the default runtime. The host's own sleeps meanwhile.
int64_t cg_on_plain_thread(Trial& trial) {
  setenv("TRYST_WORKERS", std::to_string(tryst::worker_count()).c_str(), 1);
  const tryst::IVar<int64_t> answer;
  const std::jthread caller([&trial, answer] {
    tryst::worker_count();  // Starts the default runtime.
    answer.put(conjugate_gradient<TrystLoops>(trial));
  });
  return answer.get();
}

const Registration kTrystSolvers([](Suite& suite) {
  enter_solvers<TrystLoops>(suite, kTryst, cg_on_plain_thread);
});

}  // namespace
}  // namespace bench
