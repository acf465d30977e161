#pragma once

// How to race a solver that knows nothing of Tryst. It has no safe point, so it gets a thread of
// its own from blocking(), and learns that it has lost from a stop token.

#include <cstdint>

#include "examples/sat/formula.h"
#include "examples/sat/portfolio.h"

namespace sat {

// Gives a verdict, or throws Killed. Each `seed` but 0 shuffles its search.
Answer run_cadical(const Formula& formula, uint32_t seed);

}  // namespace sat
