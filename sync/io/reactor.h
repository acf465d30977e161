#pragma once

#include <atomic>
#include <memory>
#include <unordered_map>

#include "tryst/runtime/doorbell.h"
#include "tryst/runtime/epoll.h"
#include "tryst/runtime/spin_lock.h"
#include "tryst/sched/workers/poller.h"
#include "tryst/sync/io/file_watch.h"

namespace tryst::internal {

// The process's one epoll set. Workers that run out of work take its events, so that a busy server
// wakes no thread. Whenever they do not, a thread of its own does.
class Reactor final : Poller {
 public:
  // Starts on first use. Throws std::system_error.
  static Reactor& get();

  // All bad descriptors share one watch, whose number is -1.
  FileWatch& watch_for(int fd);

  void count_waiters(int change) { waiters_.fetch_add(change, std::memory_order_relaxed); }

  const Epoll epoll;

 private:
  Reactor();

  void poll() noexcept override;
  void worker_sleeps() noexcept override;
  bool dispatch() noexcept;
  [[noreturn]] void serve();

  SpinLock lock_;
  std::unordered_map<int, std::unique_ptr<FileWatch>> watches_;
  FileWatch bad_descriptor_{-1};

  // Hints. At worst the thread takes an event a few milliseconds late.
  alignas(kCacheLine) std::atomic<bool> thread_watches_{true};
  std::atomic<bool> workers_watch_{false};
  Doorbell bell_;
  alignas(kCacheLine) std::atomic<int> waiters_{0};
};

}  // namespace tryst::internal
