#include "tryst/sched/diagnosis/overflow.h"

#include <absl/strings/str_format.h>
#include <pthread.h>

#include <atomic>
#include <csignal>
#include <utility>

#include "tryst/runtime/stack_pool.h"
#include "tryst/sched/workers/worker.h"

namespace tryst::internal {
namespace {

struct sigaction previous_action;
std::atomic<bool> previous_action_spent{false};

// Set on workers. In a plugin, any other thread's first use of a thread_local calls malloc().
pthread_key_t worker_key;

// Under SA_SIGINFO too: the two kinds of handler share their place.
bool is_handler(const struct sigaction& action) {
  return action.sa_handler != SIG_DFL && action.sa_handler != SIG_IGN;
}

// Does what the kernel would have done without us.
void pass_on(int signal, siginfo_t* info, void* context) {
  const auto flags = static_cast<unsigned>(previous_action.sa_flags);
  if (is_handler(previous_action) &&
      ((flags & SA_RESETHAND) == 0 || !previous_action_spent.exchange(true))) {
    if ((flags & SA_SIGINFO) != 0) return previous_action.sa_sigaction(signal, info, context);
    return previous_action.sa_handler(signal);
  }
  // A signal that somebody sent can be ignored, but a fault cannot.
  if (previous_action.sa_handler == SIG_IGN && info->si_code <= 0) return;
  std::signal(signal, SIG_DFL);
  // A bad access comes again by itself, and so leaves its own address in the core file.
  if (info->si_code != SEGV_MAPERR && info->si_code != SEGV_ACCERR) raise(signal);
}

// The jobs of Crew::spawn have the stacks of spawned fibers, but take no FiberOptions.
const char* option_for_stack_of(const FiberState& fiber) {
  if (fiber.kind == FiberState::Kind::kSpawned) return "FiberOptions::stack_size";
  return fiber.pool == &current_worker().job_stacks->pool() ? "Options::job_stack_size"
                                                            : "Options::stack_size";
}

void on_fault(int signal, siginfo_t* info, void* context) {
  const FiberState* fiber =
      pthread_getspecific(worker_key) != nullptr ? current_view().fiber : nullptr;
  const auto* address = static_cast<const char*>(info->si_addr);
  // A signal that somebody sent has no address.
  if (info->si_code > 0 && fiber != nullptr && fiber->stack != nullptr &&
      fiber->stack->overflowed(address, interrupted_stack_pointer(context))) {
    char message[320];
    absl::SNPrintF(message, sizeof message,
                   "stack overflow in fiber %d \"%.100s\", whose stack is %d KiB (%d bytes); raise "
                   "%s",
                   fiber->id, fiber->name, fiber->pool->stack_size() >> 10,
                   fiber->pool->stack_size(), option_for_stack_of(*fiber));
    fatal(message);
  }
  pass_on(signal, info, context);
}

// A child that was forked in the middle of this does it again.
void install_handler() {
  struct sigaction action{};
  if (sigaction(SIGSEGV, nullptr, &action) != 0 || action.sa_sigaction == on_fault) return;
  if (pthread_key_create(&worker_key, nullptr) != 0) fatal("the process has no pthread key left");
  previous_action = std::exchange(action, {});
  action.sa_sigaction = on_fault;
  // The kernel then blocks signals and restarts calls as the previous handler asked.
  action.sa_mask = previous_action.sa_mask;
  action.sa_flags =
      SA_SIGINFO | SA_ONSTACK |
      (is_handler(previous_action) ? previous_action.sa_flags & (SA_NODEFER | SA_RESTART)
                                   : SA_RESTART);
  sigaction(SIGSEGV, &action, nullptr);
}

}  // namespace

OverflowReporter::OverflowReporter() {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, install_handler);
  pthread_setspecific(worker_key, this);
  stack_t stack{};
  if (sigaltstack(nullptr, &stack) != 0 || (stack.ss_flags & SS_DISABLE) == 0) return;
  // The previous handler runs here too, though it may expect a thread's own stack.
  constexpr std::size_t kSize = std::size_t{1} << 20;
  signal_stack_ = std::make_unique_for_overwrite<char[]>(kSize);
  stack = {.ss_sp = signal_stack_.get(), .ss_flags = 0, .ss_size = kSize};
  sigaltstack(&stack, nullptr);
}

OverflowReporter::~OverflowReporter() {
  const stack_t none{.ss_sp = nullptr, .ss_flags = SS_DISABLE, .ss_size = 0};
  if (signal_stack_ != nullptr) sigaltstack(&none, nullptr);
}

}  // namespace tryst::internal
