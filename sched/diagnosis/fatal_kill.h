#pragma once

namespace tryst::internal {

// The caller is about to throw Killed. If that meets a noexcept function or a destructor, the
// process says so before it dies. The first call wraps the terminate handler.
void explain_if_killed_is_fatal();

}  // namespace tryst::internal
