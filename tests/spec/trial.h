// Runs programs on the real runtime, and holds them to the specification.
//
//   tryst::run([] { std::cout << tryst::spec::Checker().complaint(seed); });
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "tests/spec/program.h"

namespace tryst::spec {

// Its methods are called on a fiber, while no other is alive in that runtime.
struct Checker {
  // Empty if every run of the seed's program is allowed. Else the seed, the smallest program found
  // that still goes wrong, what it did, and what it may do.
  std::string complaint(std::uint64_t seed) const;

  // Runs it `times` times, under different schedules, until one outcome is not allowed.
  std::optional<Outcome> wrong_outcome(const Program& program, int times) const;

  Program shrunk(Program program, Outcome& wrong) const;

  int runs = 10;
  // How long a run may stand still, though it must go on, before it counts as stuck.
  std::chrono::milliseconds patience{30'000};
  // Changes a program on its way to the runtime. It is how the checker itself is tested.
  std::function<void(Node&)> sabotage = {};
};

}  // namespace tryst::spec
