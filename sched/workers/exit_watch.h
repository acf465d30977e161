// A fiber may call exit(), which then runs the destructors of static objects on that fiber.
#pragma once

namespace tryst::internal {

// From now on, a fiber that calls exit() on this thread is pinned for the rest of its life.
void watch_for_exit();

// Whether the calling fiber is inside exit().
bool is_exiting_process();

}  // namespace tryst::internal
