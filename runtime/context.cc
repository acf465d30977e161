#include "tryst/runtime/context.h"

#include <pthread.h>

#include "tryst/runtime/spin_lock.h"
#include "tryst/runtime/stack_pool.h"

#if TRYST_ASAN
#include <sanitizer/asan_interface.h>
#endif
#if TRYST_TSAN
#include <sanitizer/tsan_interface.h>
#endif

// Both stacks hold a SwitchFrame, so one set of unwind rules is right before and after the switch.
asm(".pushsection .text\n"
    ".globl tryst_switch_context\n"
    ".type tryst_switch_context, %function\n"
    ".p2align 6\n"
    "tryst_switch_context:\n"
    ".cfi_startproc\n"
#if defined(__x86_64__)
    "movq (%rsp), %rdx\n"
    ".irp saved, r15, r14, r13, r12, rbx, rbp\n"
    "pushq %\\saved\n"
    ".cfi_adjust_cfa_offset 8\n"
    ".cfi_rel_offset %\\saved, 0\n"
    ".endr\n"
    "movq %rsp, %rax\n"
    "movq (%rsi), %rsp\n"
    "movq $0, (%rsi)\n"
    "movq %rax, (%rdi)\n"
    ".irp saved, rbp, rbx, r12, r13, r14, r15\n"
    "popq %\\saved\n"
    ".cfi_adjust_cfa_offset -8\n"
    ".cfi_restore %\\saved\n"
    ".endr\n"
    // A return is predicted to go where the call came from. To anywhere else, a jump does better.
    "cmpq (%rsp), %rdx\n"
    "jne 1f\n"
    "ret\n"
    "1: popq %rcx\n"
    ".cfi_adjust_cfa_offset -8\n"
    ".cfi_register %rip, %rcx\n"
    "jmpq *%rcx\n"
#else
    "hint #34\n"  // BTI C
    "stp x29, x30, [sp, #-160]!\n"
    ".cfi_def_cfa_offset 160\n"
    ".cfi_rel_offset x29, 0\n"
    ".cfi_rel_offset x30, 8\n"
    "stp x19, x20, [sp, #16]\n"
    "stp x21, x22, [sp, #32]\n"
    "stp x23, x24, [sp, #48]\n"
    "stp x25, x26, [sp, #64]\n"
    "stp x27, x28, [sp, #80]\n"
    "stp d8, d9, [sp, #96]\n"
    "stp d10, d11, [sp, #112]\n"
    "stp d12, d13, [sp, #128]\n"
    "stp d14, d15, [sp, #144]\n"
    "mov x2, sp\n"
    "ldr x3, [x1]\n"
    "mov sp, x3\n"
    "str xzr, [x1]\n"
    "stlr x2, [x0]\n"
    "ldp x19, x20, [sp, #16]\n"
    "ldp x21, x22, [sp, #32]\n"
    "ldp x23, x24, [sp, #48]\n"
    "ldp x25, x26, [sp, #64]\n"
    "ldp x27, x28, [sp, #80]\n"
    "ldp d8, d9, [sp, #96]\n"
    "ldp d10, d11, [sp, #112]\n"
    "ldp d12, d13, [sp, #128]\n"
    "ldp d14, d15, [sp, #144]\n"
    "ldp x29, x30, [sp], #160\n"
    ".cfi_def_cfa_offset 0\n"
    ".cfi_restore x29\n"
    ".cfi_restore x30\n"
    // Where branch targets are checked, only a return may land behind a call.
    "ret\n"
#endif
    ".cfi_endproc\n"
    ".size tryst_switch_context, . - tryst_switch_context\n"
    ".popsection");

// The outermost frame of every fiber: its undefined return address ends a backtrace. It jumps to
// the entry function, whose address is in the frame-pointer register, with a return address made by
// hand, since a call that never returns would upset the return predictor.
asm(".pushsection .text\n"
    ".globl tryst_fiber_start\n"
    ".hidden tryst_fiber_start\n"
    ".type tryst_fiber_start, %function\n"
    ".p2align 4\n"
    "tryst_fiber_start:\n"
    ".cfi_startproc\n"
#if defined(__x86_64__)
    ".cfi_undefined rip\n"
    "movq %rbp, %rcx\n"
    "xorl %ebp, %ebp\n"
    "leaq 1f(%rip), %rax\n"
    "pushq %rax\n"
    "jmpq *%rcx\n"
    "1: ud2\n"
#else
    ".cfi_undefined x30\n"
    "mov x16, x29\n"
    "mov x29, xzr\n"
    "adr x30, 1f\n"
    "br x16\n"
    "1: brk #0\n"
#endif
    ".cfi_endproc\n"
    ".size tryst_fiber_start, . - tryst_fiber_start\n"
    ".popsection");

namespace tryst::internal {

TRYST_COLD void Context::spin_until_suspended() const {
  for (Backoff backoff; !suspended();) backoff.pause();
}

#if !TRYST_SANITIZED

void adopt_thread(Context&) {}

#else

namespace {

// A sanitizer must hear of a switch on both sides, so here the old context is published as
// suspended by the new one, after that.
struct Handover {
  Context* from;  // Null if it has ended.
  Context* to;
  Context registers;
  void* ended_fiber;
};

thread_local Handover thread_handover;

[[gnu::noinline]] Handover& handover() {
  Handover* pointer = &thread_handover;
  asm volatile("" : "+r"(pointer));  // Keeps callers from reusing the result across a switch.
  return *pointer;
}

[[gnu::noinline]] Context& arrive([[maybe_unused]] void* fake_stack) {
#if TRYST_ASAN
  __sanitizer_finish_switch_fiber(fake_stack, nullptr, nullptr);
#endif
  const Handover& passed = handover();
  if (passed.from != nullptr) {
    passed.from->stack_pointer.store(passed.registers.stack_pointer.load(std::memory_order_relaxed),
                                     std::memory_order_release);
  }
#if TRYST_TSAN
  if (passed.from == nullptr) __tsan_destroy_fiber(passed.ended_fiber);
#endif
  return *passed.to;
}

void start_sanitized() { arrive(nullptr).entry(); }

[[gnu::noinline]] void depart(Context* from, Context& to) {
  Handover& passed = handover();
  passed.from = from;
  passed.to = &to;
#if TRYST_ASAN
  __sanitizer_start_switch_fiber(from != nullptr ? &from->sanitizer_fiber : nullptr, to.stack_base,
                                 to.stack_size);
#else
  passed.ended_fiber = __tsan_get_current_fiber();
  __tsan_switch_to_fiber(to.sanitizer_fiber, 0);
#endif
  tryst_switch_context(&passed.registers, &to);
  arrive(from->sanitizer_fiber);
}

}  // namespace

void make_context(Context& context, const Stack& stack, char* top, void (*entry)()) {
  context.entry = entry;
  context.stack_base = stack.base;
  context.stack_size = static_cast<std::size_t>(stack.top - stack.base);
#if TRYST_TSAN
  context.sanitizer_fiber = __tsan_create_fiber(0);
#endif
  point_registers_at(context, top, start_sanitized);
}

void adopt_thread(Context& context) {
#if TRYST_TSAN
  context.sanitizer_fiber = __tsan_get_current_fiber();
#else
  pthread_attr_t attributes;
  void* base = nullptr;
  pthread_getattr_np(pthread_self(), &attributes);
  pthread_attr_getstack(&attributes, &base, &context.stack_size);
  pthread_attr_destroy(&attributes);
  context.stack_base = base;
#endif
}

void switch_context(Context& from, Context& to) { depart(&from, to); }

void exit_context(Context& to) {
  depart(nullptr, to);
  __builtin_unreachable();
}

#endif

}  // namespace tryst::internal
