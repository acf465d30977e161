#pragma once

#include <atomic>

namespace tryst::internal {

// A source of wake-ups that has to be asked, such as epoll. Every runtime asks every poller: a
// worker when it runs out of work, and the monitor at each tick, so busy workers starve none.
class Poller {
 public:
  // For good: a poller is never destroyed.
  static void add(Poller& poller);

  // Returns false if there is no poller.
  static bool poll_all();
  static void before_sleep();

 protected:
  ~Poller() = default;

  // Resumes whoever is ready, without blocking. Called on several threads at once.
  virtual void poll() noexcept = 0;
  // A worker is about to sleep, and will poll no more until it is woken.
  virtual void worker_sleeps() noexcept = 0;

 private:
  Poller* next_ = nullptr;
};

// While one lives, its thread counts as the library's own: it wakes fibers only for offers that say
// is_external(), so its being alive does not rule out a Deadlock.
class ServiceThread {
 public:
  ServiceThread() { ++count_; }
  ~ServiceThread() { --count_; }
  ServiceThread(const ServiceThread&) = delete;
  ServiceThread& operator=(const ServiceThread&) = delete;

  static int count() { return count_.load(); }

 private:
  static std::atomic<int> count_;
};

}  // namespace tryst::internal
