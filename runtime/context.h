// The context switch. It is inlined, so the compiler saves only the registers that are live, and
// the processor's return-address predictor stays in step.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

#include "tryst/runtime/platform.h"

namespace tryst::internal {

struct Stack;

struct Context {
  // Null while the context runs. The switch stores it last, once it has left the stack, so a
  // non-null value tells any thread that the context may be resumed.
  std::atomic<void*> stack_pointer{nullptr};
  void* resume_address = nullptr;
  void* frame_pointer = nullptr;
#if TRYST_SANITIZED
  void (*entry)() = nullptr;
  void* sanitizer_fiber = nullptr;
  const void* stack_base = nullptr;
  std::size_t stack_size = 0;
#endif

  bool suspended() const { return stack_pointer.load(std::memory_order_acquire) != nullptr; }

  // For a context that is a few instructions from its switch, at most.
  TRYST_INLINE void wait_until_suspended() const {
    if (!suspended()) [[unlikely]] {
      spin_until_suspended();
    }
  }
  void spin_until_suspended() const;
};

extern "C" void tryst_fiber_start();

TRYST_INLINE void point_registers_at(Context& context, char* top, void (*entry)()) {
  context.resume_address = reinterpret_cast<void*>(&tryst_fiber_start);
  context.frame_pointer = reinterpret_cast<void*>(entry);
  context.stack_pointer.store(top - reinterpret_cast<std::uintptr_t>(top) % 16,
                              std::memory_order_relaxed);
}

// Makes `context` stand for the calling thread's own stack.
void adopt_thread(Context& context);

TRYST_INLINE void swap_registers(Context* from, Context* to) {
#if defined(__x86_64__)
  asm volatile(
      "leaq 1f(%%rip), %%rax\n\t"
      "movq %%rax, 8(%0)\n\t"
      "movq %%rbp, 16(%0)\n\t"
      "movq %%rsp, %%rax\n\t"
      "movq 16(%1), %%rbp\n\t"
      "movq (%1), %%rsp\n\t"
      "movq $0, (%1)\n\t"
      "movq 8(%1), %%rcx\n\t"
      "movq %%rax, (%0)\n\t"
      "jmpq *%%rcx\n"
      "1:"
      : "+D"(from), "+S"(to)
      :
      : "rax", "rbx", "rcx", "rdx", "r8", "r9", "r10", "r11", "r12", "r13", "r14", "r15", "xmm0",
        "xmm1", "xmm2", "xmm3", "xmm4", "xmm5", "xmm6", "xmm7", "xmm8", "xmm9", "xmm10", "xmm11",
        "xmm12", "xmm13", "xmm14", "xmm15",
#ifdef __AVX512F__
        "xmm16", "xmm17", "xmm18", "xmm19", "xmm20", "xmm21", "xmm22", "xmm23", "xmm24", "xmm25",
        "xmm26", "xmm27", "xmm28", "xmm29", "xmm30", "xmm31", "k0", "k1", "k2", "k3", "k4", "k5",
        "k6", "k7",
#endif
        "st", "st(1)", "st(2)", "st(3)", "st(4)", "st(5)", "st(6)", "st(7)", "cc", "memory");
#else
  register Context* old_context asm("x0") = from;
  register Context* new_context asm("x1") = to;
  asm volatile(
      "adr x2, 1f\n\t"
      "stp x2, x29, [x0, #8]\n\t"
      "mov x2, sp\n\t"
      "ldp x16, x29, [x1, #8]\n\t"
      "ldr x3, [x1]\n\t"
      "mov sp, x3\n\t"
      "str xzr, [x1]\n\t"
      "stlr x2, [x0]\n\t"
      "br x16\n"
      "1: hint #36"  // BTI J: a landing pad where branch targets are checked.
      : "+r"(old_context), "+r"(new_context)
      :
      : "x2", "x3", "x4", "x5", "x6", "x7", "x8", "x9", "x10", "x11", "x12", "x13", "x14", "x15",
        "x16", "x17", "x18", "x19", "x20", "x21", "x22", "x23", "x24", "x25", "x26", "x27", "x28",
        "x30", "v0", "v1", "v2", "v3", "v4", "v5", "v6", "v7", "v8", "v9", "v10", "v11", "v12",
        "v13", "v14", "v15", "v16", "v17", "v18", "v19", "v20", "v21", "v22", "v23", "v24", "v25",
        "v26", "v27", "v28", "v29", "v30", "v31",
#ifdef __ARM_FEATURE_SVE
        "p0", "p1", "p2", "p3", "p4", "p5", "p6", "p7", "p8", "p9", "p10", "p11", "p12", "p13",
        "p14", "p15",
#endif
        "cc", "memory");
#endif
}

#if TRYST_SANITIZED

void make_context(Context& context, const Stack& stack, char* top, void (*entry)());
void switch_context(Context& from, Context& to);
[[noreturn]] void exit_context(Context& to);

#else

// Prepares `context` to call `entry` on a stack, below `top`. `entry` ends with exit_context().
TRYST_INLINE void make_context(Context& context, const Stack&, char* top, void (*entry)()) {
  point_registers_at(context, top, entry);
}

TRYST_INLINE void switch_context(Context& from, Context& to) { swap_registers(&from, &to); }

// Leaves the running context for good.
[[noreturn]] TRYST_INLINE void exit_context(Context& to) {
#if defined(__x86_64__)
  asm volatile(
      "movq 16(%0), %%rbp\n\t"
      "movq (%0), %%rsp\n\t"
      "movq $0, (%0)\n\t"
      "jmpq *8(%0)"
      :
      : "S"(&to)
      : "memory");
#else
  Context discarded;
  swap_registers(&discarded, &to);
#endif
  __builtin_unreachable();
}

#endif

}  // namespace tryst::internal
