// Small tools for tests. They erase the types of their arguments, which keeps compile times down.
#pragma once

#include <absl/functional/function_ref.h>
#include <cxxabi.h>

#include <atomic>
#include <cstdlib>
#include <exception>
#include <functional>
#include <initializer_list>
#include <memory>
#include <source_location>
#include <stdexcept>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "tests/support/fiber_test.h"
#include "tests/support/process.h"
#include "tryst/sync/constant_events.h"
#include "tryst/sync/fiber.h"

namespace tryst::testing {

using Action = std::function<void()>;
using ActionRef = absl::FunctionRef<void()>;

[[gnu::noinline]] inline Fiber start(Action action) { return spawn(std::move(action)); }

// Returns once the new fiber is blocked, and fails the test if it ends instead.
[[gnu::noinline]] inline Fiber start_blocked(Action action) {
  Fiber fiber = start(std::move(action));
  wait_until_others_block();
  EXPECT_FALSE(fiber.done()) << "the fiber did not block";
  return fiber;
}

// Calls `action` on `count` fibers, each with its own index, and joins them.
[[gnu::noinline]] inline void on_fibers(int count, absl::FunctionRef<void(int)> action) {
  std::vector<Fiber> fibers;
  fibers.reserve(static_cast<std::size_t>(count));
  for (int i = 0; i < count; ++i) fibers.push_back(start([action, i] { action(i); }));
  for (const Fiber& fiber : fibers) fiber.join();
}

[[gnu::noinline]] inline void kill_and_join(const Fiber& fiber) {
  fiber.kill();
  fiber.join();
}

[[noreturn, gnu::noinline]] inline void block_until_killed() {
  for (;;) sync(never());
}

[[noreturn, gnu::noinline]] inline void spin_until_killed() {
  for (;;) this_fiber::checkpoint();
}

[[noreturn, gnu::noinline]] inline void throw_error(const char* message) {
  throw std::runtime_error(message);
}

// Returns once `count` callers are here at once. It has no safe point, so each needs a thread.
[[gnu::noinline]] inline void meet_without_safe_points(std::atomic<int>& arrived, int count) {
  for (++arrived; arrived < count;) std::this_thread::yield();
}

// Counts its own destruction.
template <class Counter>
class [[nodiscard]] CountExit {
 public:
  explicit CountExit(Counter& exits) : exits_(exits) {}
  CountExit(const CountExit&) = delete;
  CountExit& operator=(const CountExit&) = delete;
  ~CountExit() { ++exits_; }

 private:
  Counter& exits_;
};

class [[nodiscard]] OnExit {
 public:
  explicit OnExit(Action action) : action_(std::move(action)) {}
  OnExit(const OnExit&) = delete;
  OnExit& operator=(const OnExit&) = delete;
  ~OnExit() { action_(); }

 private:
  Action action_;
};

// "type: what()", "type" if that is no std::exception, or "" for no exception.
[[gnu::noinline]] inline std::string describe_error(const std::exception_ptr& error) {
  if (!error) return "";
  const std::unique_ptr<char, void (*)(void*)> type(
      abi::__cxa_demangle(error.__cxa_exception_type()->name(), nullptr, nullptr, nullptr),
      std::free);
  try {
    std::rethrow_exception(error);
  } catch (const std::exception& known) {
    return std::string(type.get()) + ": " + known.what();
  } catch (...) {
    return type.get();
  }
}

[[gnu::noinline]] inline std::string thrown_by(ActionRef action) {
  try {
    action();
  } catch (...) {
    return describe_error(std::current_exception());
  }
  return "";
}

[[gnu::noinline]] inline void expect_contains(
    const std::string& text, const char* part,
    std::source_location at = std::source_location::current()) {
  if (text.find(part) != std::string::npos) return;
  ADD_FAILURE_AT(at.file_name(), static_cast<int>(at.line()))
      << "expected \"" << part << "\" in \"" << text << '"';
}

// `part` is looked for in "type: what()".
[[gnu::noinline]] inline void expect_throws(
    const char* part, ActionRef action, std::source_location at = std::source_location::current()) {
  expect_contains(thrown_by(action), part, at);
}

}  // namespace tryst::testing
