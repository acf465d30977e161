// What the compiler, the processor and the sanitizers offer.
#pragma once

#if __cplusplus < 202002L
#error "Tryst needs C++20; compile with -std=c++20."
#endif

#include <atomic>
#include <cstddef>
#include <cstdint>

#if !defined(__linux__) || !defined(__LP64__) || !(defined(__x86_64__) || defined(__aarch64__))
#error "Tryst runs on 64-bit Linux, on x86-64 or AArch64; this platform is not supported."
#endif

#if defined(__has_feature)
#define TRYST_HAS_FEATURE(x) __has_feature(x)
#else
#define TRYST_HAS_FEATURE(x) 0
#endif

#if defined(__SANITIZE_THREAD__) || TRYST_HAS_FEATURE(thread_sanitizer)
#define TRYST_TSAN 1
#else
#define TRYST_TSAN 0
#endif

#if defined(__SANITIZE_ADDRESS__) || TRYST_HAS_FEATURE(address_sanitizer)
#define TRYST_ASAN 1
#else
#define TRYST_ASAN 0
#endif

#define TRYST_SANITIZED (TRYST_TSAN || TRYST_ASAN)

// For the few functions that a fast path or a context switch must not call out of line. Unoptimized
// and sanitized builds would only pay for it in compile time and frame size.
#if defined(__OPTIMIZE__) && !TRYST_SANITIZED
#define TRYST_INLINE [[gnu::always_inline]] inline
#define TRYST_INLINE_LAMBDA __attribute__((always_inline))
#else
#define TRYST_INLINE_LAMBDA
#define TRYST_INLINE inline
#endif

// g++ moves each atomic through a register, even to test it. On the paths of a fork, that
// is worth some assembly, which a sanitizer could not see.
#if defined(__x86_64__) && !defined(__clang__) && !TRYST_SANITIZED
#define TRYST_X86_GCC 1
#else
#define TRYST_X86_GCC 0
#endif

#define TRYST_COLD [[gnu::noinline, gnu::cold]]

namespace tryst::internal {

inline constexpr std::size_t kCacheLine = 64;

// Not cpu_relax, which is a macro of Boost.Fiber.
TRYST_INLINE void relax_cpu() {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#else
  asm volatile("yield");
#endif
}

// Harmless at any address. Without an option, x86 compilers would fetch the lines only to read.
TRYST_INLINE void prefetch_to_write(std::uintptr_t address, int lines) {
  for (; lines > 0; --lines, address += kCacheLine) {
#if defined(__x86_64__)
    asm volatile("prefetchw (%0)" : : "r"(address));
#else
    __builtin_prefetch(reinterpret_cast<const void*>(address), 1);
#endif
  }
}

// Orders memory accesses for the compiler only. Pairs with another thread's process_fence().
TRYST_INLINE void compiler_fence() { std::atomic_signal_fence(std::memory_order_seq_cst); }

TRYST_INLINE const char* stack_pointer() {
  const char* pointer;
#if defined(__x86_64__)
  asm volatile("movq %%rsp, %0" : "=r"(pointer));
#else
  asm volatile("mov %0, sp" : "=r"(pointer));
#endif
  return pointer;
}

// `condition ? a : b` without a branch, for a condition that no predictor can learn.
template <class T>
TRYST_INLINE T* pick(bool condition, T* a, T* b) {
  return __builtin_expect_with_probability(condition, true, 0.5) ? a : b;
}

// A value with one writer at a time, which other threads read only as a hint or under that
// writer's lock. No access is a locked instruction.
template <class T>
class Relaxed {
 public:
  constexpr Relaxed(T value = T()) : value_(value) {}
  TRYST_INLINE operator T() const { return value_.load(std::memory_order_relaxed); }
  TRYST_INLINE void operator=(T value) { value_.store(value, std::memory_order_relaxed); }
  TRYST_INLINE void operator+=(T amount) { *this = T(*this) + amount; }
  TRYST_INLINE void operator-=(T amount) { *this = T(*this) - amount; }

 private:
  std::atomic<T> value_;
};

// A sanitizer changes how fibers switch, so the program and the library must agree on it. If they
// do not, the linker's complaint about this function says what to do.
#if TRYST_TSAN
#define TRYST_MATCHING_BUILD this_program_needs_tryst_built_with_fsanitize_thread
#elif TRYST_ASAN
#define TRYST_MATCHING_BUILD this_program_needs_tryst_built_with_fsanitize_address
#else
#define TRYST_MATCHING_BUILD this_program_needs_tryst_built_without_a_sanitizer
#endif
bool TRYST_MATCHING_BUILD();
inline const bool kBuildsMatch = TRYST_MATCHING_BUILD();

// Prints "tryst: <message>" and aborts. Safe in a signal handler.
[[noreturn]] void fatal(const char* message) noexcept;

// Marks a step of a lock-free protocol. A build with TRYST_STRESS pauses here at random.
#ifdef TRYST_STRESS
void stress_point();
#else
TRYST_INLINE void stress_point() {}
#endif

}  // namespace tryst::internal
