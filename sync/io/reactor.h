#pragma once

#include <atomic>

#include "tryst/runtime/doorbell.h"
#include "tryst/runtime/epoll.h"
#include "tryst/runtime/platform.h"
#include "tryst/sched/workers/poller.h"

namespace tryst::internal {

// The process's one epoll set. Workers that run out of work take its events, so that a busy server
// wakes no thread. Whenever they do not, a thread of its own does.
class Reactor final : Poller {
 public:
  // Starts on first use. Throws std::system_error.
  static Reactor& get();
  // Null if this process has not started one.
  static Reactor* find();

  void count_waiters(int change) { waiters_.fetch_add(change, std::memory_order_relaxed); }

  const Epoll epoll;

 private:
  Reactor();

  void poll() noexcept override;
  void worker_sleeps() noexcept override;
  bool dispatch() noexcept;
  [[noreturn]] void serve();

  // Hints. At worst the thread takes an event a few milliseconds late.
  alignas(kCacheLine) std::atomic<bool> thread_watches_{true};
  std::atomic<bool> workers_watch_{false};
  Doorbell bell_;
  alignas(kCacheLine) std::atomic<int> waiters_{0};
};

}  // namespace tryst::internal
