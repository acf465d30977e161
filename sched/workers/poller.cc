#include "tryst/sched/workers/poller.h"

#include <atomic>

#include "tryst/runtime/per_process.h"

namespace tryst::internal {
namespace {

constinit PerProcess<std::atomic<Poller*>> pollers;

Poller* first_poller() {
  const std::atomic<Poller*>* first = pollers.find();
  return first != nullptr ? first->load() : nullptr;
}

}  // namespace

void Poller::add(Poller& poller) {
  poller.next_ = pollers.get().load();
  while (!pollers.get().compare_exchange_weak(poller.next_, &poller)) {
  }
}

bool Poller::poll_all() {
  Poller* const first = first_poller();
  for (Poller* poller = first; poller != nullptr; poller = poller->next_) poller->poll();
  return first != nullptr;
}

void Poller::before_sleep() {
  for (Poller* poller = first_poller(); poller != nullptr; poller = poller->next_) {
    poller->worker_sleeps();
  }
}

}  // namespace tryst::internal
