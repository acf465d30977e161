#pragma once

namespace tryst::internal {

// A source of wake-ups that has to be asked, such as epoll. Every runtime asks every poller: a
// worker when it runs out of work, and the monitor at each tick while none is idle, so busy workers
// starve none.
class Poller {
 public:
  // For good, but not in a forked child. A poller is never destroyed.
  static void add(Poller& poller);

  // Returns false if there is no poller.
  static bool poll_all();
  static void before_sleep();

 protected:
  ~Poller() = default;

  // Resumes whoever is ready, without blocking. Called on several threads at once.
  virtual void poll() noexcept = 0;
  // A worker is idle, and may poll no more until it is woken.
  virtual void worker_sleeps() noexcept = 0;

 private:
  Poller* next_ = nullptr;
};

}  // namespace tryst::internal
