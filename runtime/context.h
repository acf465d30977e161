// The context switch. It is a real call to a function in assembly, of which a compiler knows only
// the calling convention. Inline assembly would have to name every register that its caller may
// use, and a target attribute can add some that the rest of the file is not allowed to name.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

#include "tryst/runtime/platform.h"

namespace tryst::internal {

struct Stack;

// What the switch leaves at a suspended context's stack pointer: the registers that a callee must
// keep. backtrace.cc and tools/gdb/tryst.py know this layout too.
struct SwitchFrame {
  void* frame_pointer;
#if defined(__x86_64__)
  void* rbx_and_r12_to_r15[5];
  void* resume_address;
#else
  void* resume_address;
  void* x19_to_x28[10];
  double d8_to_d15[8];
#endif
};

struct Context {
  // Null while the context runs. The switch stores it last, once it has left the stack, so a
  // non-null value tells any thread that the context may be resumed.
  std::atomic<void*> stack_pointer{nullptr};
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

extern "C" {
void tryst_fiber_start();
[[gnu::visibility("default")]] void tryst_switch_context(Context* from, Context* to) noexcept;
}

// What a sanitizer knows of the stack is left over from its last user.
TRYST_INLINE __attribute__((no_sanitize("address", "thread"))) void point_registers_at(
    Context& context, char* top, void (*entry)()) {
  auto* frame =
      reinterpret_cast<SwitchFrame*>(top - reinterpret_cast<std::uintptr_t>(top) % 16) - 1;
  frame->frame_pointer = reinterpret_cast<void*>(entry);
  frame->resume_address = reinterpret_cast<void*>(&tryst_fiber_start);
  context.stack_pointer.store(frame, std::memory_order_relaxed);
}

// Makes `context` stand for the calling thread's own stack.
void adopt_thread(Context& context);

#if TRYST_SANITIZED

void make_context(Context& context, const Stack& stack, char* top, void (*entry)());
void switch_context(Context& from, Context& to);
[[noreturn]] void exit_context(Context& to);

#else

// Prepares `context` to call `entry` on a stack, below `top`. `entry` ends with exit_context().
TRYST_INLINE void make_context(Context& context, const Stack&, char* top, void (*entry)()) {
  point_registers_at(context, top, entry);
}

TRYST_INLINE void switch_context(Context& from, Context& to) { tryst_switch_context(&from, &to); }

// Leaves the running context for good.
[[noreturn]] TRYST_INLINE void exit_context(Context& to) {
#if defined(__x86_64__)
  asm volatile(
      "movq (%0), %%rsp\n\t"
      "movq $0, (%0)\n\t"
      ".irp saved, rbp, rbx, r12, r13, r14, r15, rcx\n\t"
      "popq %%\\saved\n\t"
      ".endr\n\t"
      "jmpq *%%rcx"
      :
      : "S"(&to)
      : "memory");
#else
  Context discarded;
  tryst_switch_context(&discarded, &to);
#endif
  __builtin_unreachable();
}

#endif

}  // namespace tryst::internal
