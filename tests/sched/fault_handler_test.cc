// Tryst's SIGSEGV handler must be invisible to the one that was there before.

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <csignal>

#include "tests/support/probes.h"
#include "tryst/sync/runtime.h"

namespace tryst::testing {
namespace {

volatile sig_atomic_t handler_calls = 0;

void count_call(int) {
  handler_calls = handler_calls + 1;
  if (handler_calls > 2) _exit(3);
}

void handle_faults(void (*handler)(int), unsigned flags, int also_blocked = 0) {
  struct sigaction action{};
  action.sa_handler = handler;
  action.sa_flags = static_cast<int>(flags);
  if (also_blocked != 0) sigaddset(&action.sa_mask, also_blocked);
  sigaction(SIGSEGV, &action, nullptr);
}

volatile char* forbidden_page() {
  return static_cast<char*>(mmap(nullptr, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
}

void touch_forbidden_page() { *forbidden_page() = 1; }
void send_segv() { raise(SIGSEGV); }

int recurse_for_ever(int depth) {
  volatile char frame[256] = {};
  return depth < 0 ? 0 : recurse_for_ever(depth + 1) + frame[0];
}

bool is_blocked(int number) {
  sigset_t mask;
  pthread_sigmask(SIG_SETMASK, nullptr, &mask);
  return sigismember(&mask, number) == 1;
}

// `before` and then, on a fiber, `body` run in a new process, which otherwise exits with 0.
template <class Ending>
void expect_ending(Ending ending, void (*before)(), void (*body)(), const char* words = "") {
  if (TRYST_SANITIZED) GTEST_SKIP() << "a sanitizer stands between the kernel and a handler";
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  for (const int workers : {1, 2, 8}) {
    auto child = [&] {
      const rlimit no_core{};
      setrlimit(RLIMIT_CORE, &no_core);
      before();
      run({.workers = workers}, body);
      _exit(0);
    };
    EXPECT_EXIT(child(), ending, words);
  }
}

const ::testing::KilledBySignal kSegv(SIGSEGV);
using Exit = ::testing::ExitedWithCode;

TEST(FaultHandler, TheDefaultKillsWhetherTheSignalIsAFaultOrSent) {
  expect_ending(kSegv, [] {}, touch_forbidden_page);
  expect_ending(kSegv, [] {}, send_segv);
  expect_ending(kSegv, [] { handle_faults(SIG_DFL, SA_SIGINFO); }, send_segv);
}

TEST(FaultHandler, OnlyASentSignalCanBeIgnored) {
  auto ignore = [] { handle_faults(SIG_IGN, 0); };
  expect_ending(kSegv, ignore, touch_forbidden_page);
  expect_ending(Exit(0), ignore, [] { send_segv(), kill(getpid(), SIGSEGV); });
  expect_ending(
      ::testing::KilledBySignal(SIGABRT), ignore, [] { send_segv(), recurse_for_ever(0); },
      "stack overflow");
}

TEST(FaultHandler, AOneShotHandlerRunsOnce) {
  auto once = [] { handle_faults(count_call, SA_RESETHAND); };
  expect_ending(kSegv, once, touch_forbidden_page);
  expect_ending(Exit(1), once, [] { send_segv(), _exit(handler_calls); });
  expect_ending(kSegv, once, [] { send_segv(), send_segv(); });
  expect_ending(
      Exit(2), [] { handle_faults(count_call, 0); },
      [] { send_segv(), send_segv(), _exit(handler_calls); });
}

TEST(FaultHandler, ItRunsUnderTheMaskThatItAskedFor) {
  static constexpr auto report = [](int) {
    _exit(4 + 2 * is_blocked(SIGUSR1) + is_blocked(SIGSEGV));
  };
  expect_ending(Exit(5), [] { handle_faults(report, 0); }, touch_forbidden_page);
  expect_ending(Exit(6), [] { handle_faults(report, SA_NODEFER, SIGUSR1); }, touch_forbidden_page);
  expect_ending(Exit(5), [] { handle_faults(report, SA_NODEFER, SIGSEGV); }, touch_forbidden_page);
}

TEST(FaultHandler, ItLearnsTheAddressAndMayRepairIt) {
  auto repair = [] {
    struct sigaction action{};
    action.sa_sigaction = [](int, siginfo_t* info, void*) {
      volatile char large_frame[200'000] = {};
      mprotect(info->si_addr, 1, PROT_READ | PROT_WRITE | large_frame[0]);
    };
    action.sa_flags = SA_SIGINFO;
    sigaction(SIGSEGV, &action, nullptr);
  };
  expect_ending(Exit(0), repair, [] { touch_forbidden_page(), touch_forbidden_page(); });
}

}  // namespace
}  // namespace tryst::testing
