// A program to trace, debug and sanitize. Its argument picks what it does.

#include <atomic>
#include <csignal>
#include <cstdio>
#include <sstream>
#include <string>
#include <thread>

#include "tests/support/older_kernel.h"
#include "tryst/tryst.h"

namespace {

void meet(std::atomic<int>& arrived) {
  for (arrived.fetch_add(1, std::memory_order_relaxed);
       arrived.load(std::memory_order_relaxed) < 2;) {
    std::this_thread::yield();
  }
}

void pass_messages(int count) {
  for (const tryst::Channel<int>& channel : {tryst::Channel<int>(), tryst::Channel<int>(3)}) {
    tryst::spawn({.name = "a \"name\"\\\n</b> \xff é"}, [=] {
      for (int i = 0; i < count; ++i) channel.send(i);
    });
    for (int i = 0; i < count; ++i) channel.recv();
  }
  const tryst::Channel<int> outside;
  const std::jthread thread([&] { outside.send(outside.recv()); });
  outside.send(1);
  outside.recv();
  std::atomic<int> arrived = 0;
  tryst::fork_join([&] { meet(arrived); }, [&] { meet(arrived); });
}

[[gnu::noinline]] void wait_in_line(const tryst::Channel<int>& channel) {
  std::printf("%d\n", channel.recv());
}

void stop_with_a_blocked_fiber() {
  const tryst::Channel<int> channel;
  const tryst::Fiber fiber = tryst::spawn({.name = "customer"}, [&] { wait_in_line(channel); });
  for (std::ostringstream fibers; fibers.str().find("waits on") == std::string::npos;) {
    tryst::this_fiber::yield();
    tryst::dump_fibers(fibers);
  }
  std::raise(SIGTRAP);
  channel.send(42);
  fiber.join();
}

int racy_total = 0;

void race_on_a_variable() {
  std::atomic<int> arrived = 0;
  std::atomic<int> finished = 0;
  auto add = [&] {
    meet(arrived);
    for (int i = 0; i < 1000; ++i) *static_cast<volatile int*>(&racy_total) = racy_total + 1;
    meet(finished);
  };
  const tryst::Fiber other = tryst::spawn(add);
  add();
  other.join();
}

[[gnu::noinline]] void overrun_a_buffer(std::size_t index) {
  volatile char buffer[8] = {};
  tryst::this_fiber::sleep_for(std::chrono::milliseconds(1));
  volatile char* volatile hidden = buffer;
  std::printf("%d\n", hidden[index]);
}

}  // namespace

int main(int argc, char** argv) {
  const std::string what = argc > 1 ? argv[1] : "";
  if (what == "stop" && argc > 2) tryst::testing::refuse_guard_markers();
  tryst::run({.workers = what == "stop" ? 1 : 2}, [&] {
    if (what == "sanitizer") std::puts(TRYST_TSAN ? "thread" : TRYST_ASAN ? "address" : "none");
    if (what == "messages") pass_messages(std::stoi(argv[2]));
    if (what == "stop") stop_with_a_blocked_fiber();
    if (what == "race") race_on_a_variable();
    if (what == "overrun") overrun_a_buffer(what.size() + 1);
  });
}
