// The process's runtimes and threads: for diagnosis, and to tell whether a runtime has ended.
#pragma once

#include <mutex>
#include <vector>

#include "tryst/runtime/list.h"
#include "tryst/runtime/per_process.h"

namespace tryst::internal {

class FiberState;
class Scheduler;
struct PlainThread;

// Joining or leaving takes the mutex, so whoever holds that sees a fixed set.
struct Registry {
  static Registry& get();

  std::mutex mutex;
  std::vector<Scheduler*> schedulers;
  List<PlainThread> plain_threads;  // Those that have ever waited in this library.
  int service_threads = 0;
};

// While one lives, its thread counts as the library's own: it wakes fibers only for other fibers,
// or for offers that say is_external(). So its being alive does not rule out a Deadlock.
class ServiceThread {
 public:
  ServiceThread();
  ~ServiceThread();
  ServiceThread(const ServiceThread&) = delete;
  ServiceThread& operator=(const ServiceThread&) = delete;
};

struct PlainThread : ListNode {
  explicit PlainThread(FiberState& thread_state) : state(thread_state) {}
  ~PlainThread();

  // Unless it has. A forked child has a registry of its own.
  void join_registry() {
    if (joined_in_ != process_generation) join_new_registry();
  }

  FiberState& state;

 private:
  void join_new_registry();

  Generation joined_in_ = 0;
};

}  // namespace tryst::internal
