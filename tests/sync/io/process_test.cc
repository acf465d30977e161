// What Tryst's I/O must leave alone in its process and in a child.

#include <sys/syscall.h>
#include <sys/wait.h>

#include <sstream>

#include "tests/support/files.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

// The wait status of a child that raises `number`. The bare system call skips the fork handlers.
int status_after_raising(int number, bool bare) {
  const auto child = static_cast<pid_t>(bare ? syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0) : fork());
  if (child == 0) kill(getpid(), number), _exit(0);
  int status = 0;
  waitpid(child, &status, 0);
  return status;
}

PROCESS_TEST(ForkedChild, TakesItsSignalsAsBeforeTheyWereCaught) {
  if (TRYST_TSAN) GTEST_SKIP() << "TSan runs handlers late, and knows nothing of a bare clone";
  std::signal(SIGHUP, SIG_IGN);
  std::signal(SIGUSR2, [](int) { _exit(7); });
  at_each_worker_count([](int workers) {
    run({.workers = workers}, [] {
      const auto any = choose(signal_event(SIGTERM), signal_event(SIGHUP), signal_event(SIGUSR2));
      for (const bool bare : {false, true}) {
        EXPECT_EQ(status_after_raising(SIGTERM, bare), W_EXITCODE(0, SIGTERM));
        EXPECT_EQ(status_after_raising(SIGHUP, bare), 0);
        EXPECT_EQ(status_after_raising(SIGUSR2, bare), W_EXITCODE(7, 0));
      }
      EXPECT_FALSE(poll(any));
      raise(SIGTERM);
      sync(any);
    });
  });
}

PROCESS_TEST(StandardStreams, ThatAreClosedStayClosed) {
  const ScratchFolder folder;
  setenv("TRYST_TRACE", (folder.path + "/trace").c_str(), 1);
  const int error_stream = dup(STDERR_FILENO);
  for (int fd = 0; fd < 3; ++fd) close(fd);
  int taken = 0;
  run({.workers = 2}, [&] {
    const Listener tcp(0);
    const Listener local(folder.path + "/socket");
    const Socket sockets[] = {connect("localhost", tcp.port()), tcp.accept(),
                              connect(folder.path + "/socket"), local.accept()};
    const Fiber waiter = start_blocked([] { sync(signal_event(SIGUSR1)); });
    std::ostringstream dump;
    dump_fibers(dump);
    kill_and_join(waiter);
    for (int fd = 0; fd < 3; ++fd) taken += fcntl(fd, F_GETFD) >= 0;
    expect_throws("Bad file descriptor", [] { (OutStream(1) << "12345678").flush(); });
    expect_throws("Bad file descriptor", [] { InStream(0).peek(); });
  });
  dup2(error_stream, STDERR_FILENO);
  EXPECT_EQ(taken, 0);
}

}  // namespace
}  // namespace tryst::testing
