// For calls that block their thread.
//
//   const int status = tryst::blocking([&] { return ::fsync(file); });
#pragma once

#include <concepts>
#include <optional>
#include <utility>

#include "tryst/sched/pin.h"

namespace tryst {
namespace internal {

class WorkerThread;

// While one lives, the calling thread may sleep, and its worker's other fibers go on elsewhere.
class BlockedThread {
 public:
  BlockedThread();
  ~BlockedThread();
  BlockedThread(const BlockedThread&) = delete;
  BlockedThread& operator=(const BlockedThread&) = delete;

 private:
  WorkerThread* worker_ = nullptr;  // Null on a plain thread, or inside another.
};

class BlockingCall {
 public:
  BlockingCall();

 private:
  std::optional<Pin> pin_;
  std::optional<BlockedThread> blocked_;
};

}  // namespace internal

// Calls `function` under a Pin, after handing the worker's other fibers to another thread. It is
// not a safe point, and a kill does not interrupt the call.
template <std::invocable F>
decltype(auto) blocking(F&& function) {
  const internal::BlockingCall call;
  return std::forward<F>(function)();
}

}  // namespace tryst
