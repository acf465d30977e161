// The specification's random programs, which injected delays drive into rarer schedules.
#include "tests/spec/trial.h"
#include "tests/stress/round.h"

namespace tryst::stress {
namespace {

const Scenario specification("specification", [](Dice& dice) {
  const spec::Checker checker;
  const auto seed = static_cast<std::uint64_t>(dice.below(1 << 30));
  const std::string complaint = checker.complaint(seed);
  require(complaint.empty(), ("every outcome is allowed:\n" + complaint).c_str());
  for (const auto& steps : spec::random_program(seed).fibers) {
    count_operations(checker.runs * std::ssize(steps));
  }
});

}  // namespace
}  // namespace tryst::stress
