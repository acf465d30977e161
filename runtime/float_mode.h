// A thread's floating-point controls: rounding, flush to zero and traps, without the sticky flags.
#pragma once

#include <cstdint>

namespace tryst::internal {

enum class FloatMode : std::uint32_t { kNone };  // No thread's mode is kNone.

FloatMode float_mode_of_thread();
void set_float_mode(FloatMode mode);

}  // namespace tryst::internal
