// For calls that block their thread.
//
//   const int status = tryst::blocking([&] { return ::fsync(file); });
#pragma once

#include <concepts>
#include <utility>

namespace tryst {
namespace internal {

class WorkerThread;

class BlockingCall {
 public:
  BlockingCall();
  ~BlockingCall();
  BlockingCall(const BlockingCall&) = delete;
  BlockingCall& operator=(const BlockingCall&) = delete;

 private:
  WorkerThread* worker_ = nullptr;  // Null on a plain thread.
};

}  // namespace internal

// Calls `function` on this thread, after handing the worker's other fibers to another. It is not a
// safe point, and a kill does not interrupt the call.
template <std::invocable F>
decltype(auto) blocking(F&& function) {
  const internal::BlockingCall call;
  return std::forward<F>(function)();
}

}  // namespace tryst
