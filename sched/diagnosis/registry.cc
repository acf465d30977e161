#include "tryst/sched/diagnosis/registry.h"

namespace tryst::internal {

Registry& Registry::get() {
  static constinit PerProcess<Registry> instance;
  return instance.get();
}

ServiceThread::ServiceThread() {
  const std::lock_guard locked(Registry::get().mutex);
  ++Registry::get().service_threads;
}

ServiceThread::~ServiceThread() {
  const std::lock_guard locked(Registry::get().mutex);
  --Registry::get().service_threads;
}

void PlainThread::join_new_registry() {
  joined_in_ = process_generation;
  const std::lock_guard locked(Registry::get().mutex);
  Registry::get().plain_threads.push_back(*this);
}

PlainThread::~PlainThread() {
  if (joined_in_ != process_generation) return;
  const std::lock_guard locked(Registry::get().mutex);
  unlink();
}

}  // namespace tryst::internal
