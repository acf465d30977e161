#include "tryst/sync/simulate.h"

#include "tryst/sched/cancel.h"
#include "tryst/sched/options.h"
#include "tryst/sched/workers/simulation.h"

namespace tryst::internal {

void run_simulation(std::uint64_t seed, const std::function<void()>& function) {
  Simulation::run(seed, function);
}

void try_seeds(std::int64_t count, const std::function<void()>& function) {
  if (count < 1) throw std::invalid_argument("tryst: explore() needs at least one seed");
  for (std::uint64_t seed = 0; seed < static_cast<std::uint64_t>(count); ++seed) {
    safe_point();
    try {
      Simulation::run(seed, function);
    } catch (...) {
      throw ScheduleFailure(seed, message_of(std::current_exception()));
    }
  }
}

}  // namespace tryst::internal
