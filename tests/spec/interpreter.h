// The meaning of events, as a single-threaded interpreter that tries every schedule.
//
// A sync runs its guards, passes a safe point, and then offers its base events one at a time, in
// any order that its prefer()s allow. Whenever offered events can happen, one of them does, before
// anything else; that ends its sync. A timeout may happen at any moment once it is offered. A poll
// gives up once all its events are offered. A killed fiber may end at any moment, and may not pass
// a safe point.
#pragma once

#include <vector>

#include "tests/spec/program.h"

namespace tryst::spec {

// An outcome may be listed more than once.
std::vector<Outcome> allowed_outcomes(const Program& program);

}  // namespace tryst::spec
