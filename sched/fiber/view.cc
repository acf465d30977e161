#include "tryst/sched/fiber/view.h"

namespace tryst::internal {

constinit std::atomic<std::ptrdiff_t> static_view_offset{0};

// Both use a TLS descriptor, which is the default only on AArch64. Unlike __tls_get_addr(), it does
// not slow down once another plugin is loaded. It is not inlined because the dynamic linker may
// change vector registers here, which only a real call allows for whatever the caller's target.
#if defined(__x86_64__)
[[gnu::naked, gnu::noinline]] WorkerView* look_up_view() noexcept {
  asm("pushq %rax\n\t"
      ".cfi_adjust_cfa_offset 8\n\t"
      "leaq tryst_current_worker@tlsdesc(%rip), %rax\n\t"
      "call *tryst_current_worker@tlscall(%rax)\n\t"
      "movq %fs:(%rax), %rax\n\t"
      "popq %rcx\n\t"
      ".cfi_adjust_cfa_offset -8\n\t"
      "ret");
}
#else
[[gnu::noinline]] WorkerView* look_up_view() noexcept {
  asm volatile("");  // Keeps callers from reusing the result across a switch.
  return tryst_current_worker;
}
#endif

}  // namespace tryst::internal
