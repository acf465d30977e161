#pragma once

#include <atomic>
#include <cstdint>

#include "tryst/runtime/platform.h"

namespace tryst::internal {

class Job;

// Where an idle worker listens for a part of a loop. It is open only while that worker runs no code
// of the user's, so a job in it is either started soon or taken back.
class alignas(kCacheLine) Mailbox {
 public:
  static constexpr int kLinesOfAPart = 6;

  // For its worker. Closing acquires the job that a post released.
  void open() { word_.store(kOpen, std::memory_order_relaxed); }
  Job* close() {
    // The job and its loop are in the poster's cache. One miss after another would cost far more.
    if (const std::uintptr_t posted = word_.load(std::memory_order_relaxed); posted > kOpen) {
      prefetch_to_write(posted, kLinesOfAPart);
    }
    const std::uintptr_t word = word_.exchange(kClosed, std::memory_order_acquire);
    return word > kOpen ? reinterpret_cast<Job*>(word) : nullptr;
  }

  // Hints.
  bool has_job() const { return word_.load(std::memory_order_relaxed) > kOpen; }
  bool is_open() const { return word_.load(std::memory_order_relaxed) == kOpen; }

  bool post(Job& job) { return change(kOpen, reinterpret_cast<std::uintptr_t>(&job)); }
  bool take_back(Job& job) { return change(reinterpret_cast<std::uintptr_t>(&job), kOpen); }

  // A loop's owner found it closed, or will: so listen after the next theft too.
  Relaxed<bool> was_missed;

 private:
  static constexpr std::uintptr_t kClosed = 0;
  static constexpr std::uintptr_t kOpen = 1;

  bool change(std::uintptr_t from, std::uintptr_t to) {
    stress_point();
    return word_.compare_exchange_strong(from, to, std::memory_order_release,
                                         std::memory_order_relaxed);
  }

  std::atomic<std::uintptr_t> word_{kClosed};
};

}  // namespace tryst::internal
