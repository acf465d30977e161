#include "tryst/sched/diagnosis/overflow.h"

#include <absl/strings/str_format.h>

#include <csignal>

#include "tryst/runtime/stack_pool.h"
#include "tryst/sched/workers/worker.h"

namespace tryst::internal {
namespace {

struct sigaction previous_action;

void on_fault(int signal, siginfo_t* info, void* context) {
  const FiberState* fiber = current_view().fiber;
  const auto* address = static_cast<const char*>(info->si_addr);
  if (fiber != nullptr && fiber->stack != nullptr &&
      fiber->stack->overflowed(address, interrupted_stack_pointer(context))) {
    char message[320];
    absl::SNPrintF(message, sizeof message,
                   "stack overflow in fiber %d \"%.100s\", whose stack is %d KiB (%d bytes); raise "
                   "%s",
                   fiber->id, fiber->name, fiber->pool->stack_size() >> 10,
                   fiber->pool->stack_size(),
                   fiber->kind == FiberState::Kind::kSpawned ? "FiberOptions::stack_size"
                                                             : "Options::job_stack_size");
    fatal(message);
  }
  if (previous_action.sa_handler == SIG_DFL || previous_action.sa_handler == SIG_IGN) {
    sigaction(SIGSEGV, &previous_action, nullptr);
    raise(SIGSEGV);
  } else if ((previous_action.sa_flags & SA_SIGINFO) != 0) {
    previous_action.sa_sigaction(signal, info, context);
  } else {
    previous_action.sa_handler(signal);
  }
}

bool install_handler() {
  struct sigaction action{};
  action.sa_sigaction = on_fault;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK;
  return sigaction(SIGSEGV, &action, &previous_action) == 0;
}

}  // namespace

OverflowReporter::OverflowReporter() {
  [[maybe_unused]] static const bool installed = install_handler();
  stack_t stack{};
  if (sigaltstack(nullptr, &stack) != 0 || (stack.ss_flags & SS_DISABLE) == 0) return;
  constexpr std::size_t kSize = std::size_t{64} << 10;
  signal_stack_ = std::make_unique_for_overwrite<char[]>(kSize);
  stack = {.ss_sp = signal_stack_.get(), .ss_flags = 0, .ss_size = kSize};
  sigaltstack(&stack, nullptr);
}

OverflowReporter::~OverflowReporter() {
  const stack_t none{.ss_sp = nullptr, .ss_flags = SS_DISABLE, .ss_size = 0};
  if (signal_stack_ != nullptr) sigaltstack(&none, nullptr);
}

}  // namespace tryst::internal
