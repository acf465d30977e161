// How far the maker of a task graph runs ahead of its tasks.
//
// The rule: once it has made about a thousand more for each worker than have ended, it lets one job
// run for each that it makes. It does so only if a job is ready and no fiber is, so it never waits.
//
// The bound: a graph whose tasks can run as it is made takes memory for that lead, not for them
// all.
#pragma once

namespace tryst::internal {

// For a caller that is about to make a job for later. A safe point.
void limit_lead();

}  // namespace tryst::internal
