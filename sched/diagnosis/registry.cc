#include "tryst/sched/diagnosis/registry.h"

namespace tryst::internal {

// Never destroyed, as threads may outlive main().
Registry& Registry::get() {
  static auto* const instance = new Registry;
  return *instance;
}

ServiceThread::ServiceThread() {
  const std::lock_guard locked(Registry::get().mutex);
  ++Registry::get().service_threads;
}

ServiceThread::~ServiceThread() {
  const std::lock_guard locked(Registry::get().mutex);
  --Registry::get().service_threads;
}

PlainThread::PlainThread(FiberState& thread_state) : state(thread_state) {
  const std::lock_guard locked(Registry::get().mutex);
  Registry::get().plain_threads.push_back(*this);
}

PlainThread::~PlainThread() {
  const std::lock_guard locked(Registry::get().mutex);
  unlink();
}

}  // namespace tryst::internal
