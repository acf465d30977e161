// A child of fork(2) that uses Tryst works, or stops at once and says why.

#include <sys/wait.h>

#include <csignal>
#include <optional>

#include "tests/support/files.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

#define FORK_TEST(name)                                                       \
  void name##_in_parent();                                                    \
  PROCESS_TEST(AfterFork, name) {                                             \
    if (TRYST_TSAN) GTEST_SKIP() << "TSan lets no such child start a thread"; \
    name##_in_parent();                                                       \
  }                                                                           \
  void name##_in_parent()

// Returns, in the child only, a null result. The parent gets what the child wrote to stderr,
// followed by how it ended unless that was well.
std::optional<std::string> fork_and_watch() {
  int ends[2];
  EXPECT_EQ(pipe(ends), 0);
  const pid_t child = fork();
  if (child == 0) {
    dup2(ends[1], STDERR_FILENO);
    alarm(60);  // A child that hangs must not outlive the test.
    return std::nullopt;
  }
  close(ends[1]);
  std::string said;
  for (char letter; read(ends[0], &letter, 1) == 1;) said += letter;
  close(ends[0]);
  int status = 0;
  waitpid(child, &status, 0);
  return status == 0 ? said : said + "status " + std::to_string(status);
}

std::string from_child(ActionRef action) {
  if (const std::optional<std::string> said = fork_and_watch()) return *said;
  action();
  _exit(::testing::Test::HasFailure() ? 1 : 0);
}

// Uses jobs, fibers, timers, the collector and the reactor.
void use_everything() {
  std::atomic<int> steps = 0;
  parallel_for(0, 1000, [&](int) { ++steps; });
  EXPECT_EQ(steps, 1000);
  const FiberLocal<int> local;
  const Channel<int> numbers;
  const Ends ends = Ends::of_pipe(O_CLOEXEC);
  const Fiber reader = start([&] { numbers.send(InStream(ends.near).line() == "a" ? 1 : 0); });
  spawn_daemon([] { Channel<int>().recv(); });
  this_fiber::sleep_for(1us);
  ends.put("a\n");
  EXPECT_EQ(numbers.recv(), 1);
  reader.join();
  gc::collect();
}

FORK_TEST(EveryKindOfRuntimeWorksInChildAndGrandchild) {
  at_each_worker_count([](int workers) {
    Runtime runtime({.workers = workers});
    auto use_runtimes = [&] {
      runtime.run(use_everything);
      EXPECT_EQ(runtime.run(worker_count), workers);
      run({.workers = workers}, use_everything);
    };
    use_runtimes();
    EXPECT_EQ(from_child([&] {
                use_runtimes();
                EXPECT_EQ(from_child(use_runtimes), "");
              }),
              "");
    use_runtimes();
  });
  use_everything();
  EXPECT_EQ(from_child(use_everything), "");
}

FORK_TEST(WhatOtherThreadsHeldDoesNotMatter) {
  std::atomic<bool> enough = false;
  auto keep = [&](Action action) {
    return std::thread([&enough, action] {
      while (!enough) action();
    });
  };
  std::thread others[] = {keep(use_everything), keep([] { run({.workers = 2}, use_everything); }),
                          keep([] { internal::deallocate(internal::allocate(1 << 20), 1 << 20); })};
  for (int i = 0; i < scaled(60); ++i) EXPECT_EQ(from_child(use_everything), "");
  enough = true;
  for (std::thread& other : others) other.join();
}

FORK_TEST(AChildMayDropWhatItInherited) {
  std::optional<Runtime> runtime(Options{.workers = 2});
  std::optional<Channel<int>> numbers(std::in_place, 100);
  runtime->run([&] { numbers->send(7), start_blocked(block_until_killed); });
  EXPECT_EQ(from_child([&] {
              EXPECT_EQ(numbers->recv(), 7);
              numbers.reset();
              runtime.reset();
            }),
            "");
}

FORK_TEST(ADeadlockIsStillFound) {
  run([] {});
  EXPECT_EQ(from_child([] { expect_throws("Deadlock", [] { run(block_until_killed); }); }), "");
}

FORK_TEST(AChildServesAListenerOnWhichItsParentWaited) {
  const ScratchFolder folder;
  const Listener listener(folder.path + "/socket");
  const Socket client = connect(folder.path + "/socket");
  const Socket server = listener.accept();
  Runtime runtime({.workers = 2});
  const Fiber waiter =
      runtime.run([&] { return start_blocked([&] { sync(readable(server.fd())); }); });
  auto talk = [&] {
    const Fiber reader = start_blocked([&] { EXPECT_EQ(InStream(server).line(), "hello"); });
    (OutStream(client) << "hello\n").flush();
    reader.join();
    const Fiber acceptor = start_blocked([&] { listener.accept(); });
    connect(folder.path + "/socket");
    acceptor.join();
  };
  EXPECT_EQ(from_child([&] { runtime.run(talk), server.close(); }), "");
  kill_and_join(waiter);
  runtime.run(talk);
}

FORK_TEST(EachProcessGetsItsOwnSignals) {
  const auto signal = signal_event(SIGUSR1);
  raise(SIGUSR1);
  EXPECT_EQ(from_child([&] {
              EXPECT_FALSE(poll(signal));
              raise(SIGUSR1);
              sync(signal);
              raise(SIGUSR1);
            }),
            "");
  sync(signal);
  EXPECT_FALSE(poll(signal));
}

FORK_TEST(AFibersChildMayExecOrExit) {
  on_each_runtime([] {
    parallel_for(0, 4, [](int) {
      EXPECT_EQ(from_child([] {}), "");
      EXPECT_EQ(from_child([] { execl("/bin/sh", "sh", "-c", "echo hi >&2", nullptr); }), "hi\n");
    });
  });
}

FORK_TEST(AFibersChildIsStoppedBeforeItRunsAnotherFiber) {
  constexpr const char* kMessage = "can only exec or _exit";
  run({.workers = 1}, [] {
    const pid_t parent = getpid();
    const Fiber bystander = start([parent] {
      for (; getpid() == parent; this_fiber::yield()) {
      }
      _exit(0);
    });
    const Action uses[] = {use_everything, this_fiber::yield, block_until_killed,
                           [] { run([] {}); }, [] { fork_join([] {}, [] {}); }};
    for (const Action& use : uses) expect_contains(from_child(use), kMessage);

    std::optional<std::string> said;
    start([&] { said = fork_and_watch(); }).join();
    expect_contains(said.value_or(""), kMessage);
    expect_contains(future(fork_and_watch).get().value_or(""), kMessage);
    kill_and_join(bystander);
  });
}

FORK_TEST(NeedingTheParentsFibersIsNamed) {
  Runtime runtime({.workers = 2});
  const Channel<int> numbers;
  const Fiber receiver = runtime.run([&] { return start_blocked([&] { numbers.recv(); }); });
  const auto answer = runtime.run([] { return future([] { sync(never()); }); });
  const Action uses[] = {[&] { numbers.send(1); }, [&] { receiver.kill(); },
                         [&] { receiver.join(); }, [&] { answer.get(); }};
  for (const Action& use : uses) {
    expect_contains(from_child(use), "run only in the parent");
    expect_contains(from_child([&] { use_everything(), use(); }), "run only in the parent");
  }
  kill_and_join(receiver);
}

}  // namespace
}  // namespace tryst::testing
