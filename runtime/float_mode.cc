#include "tryst/runtime/float_mode.h"

namespace tryst::internal {

#if defined(__x86_64__)

// The x87 control word is above MXCSR's controls. The lowest bit, a flag's, marks a real mode.
constexpr std::uint32_t kSseFlags = 0x3f;

FloatMode float_mode_of_thread() {
  std::uint16_t x87 = 0;
  asm volatile("fnstcw %0" : "=m"(x87));
  return FloatMode{std::uint32_t{x87} << 16 | (__builtin_ia32_stmxcsr() & ~kSseFlags & 0xffff) | 1};
}

void set_float_mode(FloatMode mode) {
  const auto bits = static_cast<std::uint32_t>(mode);
  const auto x87 = static_cast<std::uint16_t>(bits >> 16);
  // An x87 flag that another fiber raised would trap as soon as this mode unmasks it.
  if ((x87 & kSseFlags) != kSseFlags) asm volatile("fnclex");
  asm volatile("fldcw %0" : : "m"(x87));
  __builtin_ia32_ldmxcsr((__builtin_ia32_stmxcsr() & kSseFlags) | (bits & ~kSseFlags & 0xffff));
}

#else

constexpr std::uint32_t kRealMode = 1U << 31;  // Reserved in FPCR.

FloatMode float_mode_of_thread() {
  std::uint64_t controls = 0;
  asm volatile("mrs %0, fpcr" : "=r"(controls));
  return FloatMode{static_cast<std::uint32_t>(controls) | kRealMode};
}

void set_float_mode(FloatMode mode) {
  asm volatile("msr fpcr, %0"
               :
               : "r"(std::uint64_t{static_cast<std::uint32_t>(mode) & ~kRealMode}));
}

#endif

}  // namespace tryst::internal
