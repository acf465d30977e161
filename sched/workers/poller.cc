#include "tryst/sched/workers/poller.h"

#include <atomic>

namespace tryst::internal {
namespace {

std::atomic<Poller*> pollers{nullptr};

}  // namespace

void Poller::add(Poller& poller) {
  poller.next_ = pollers.load();
  while (!pollers.compare_exchange_weak(poller.next_, &poller)) {
  }
}

bool Poller::poll_all() {
  Poller* const first = pollers.load();
  for (Poller* poller = first; poller != nullptr; poller = poller->next_) poller->poll();
  return first != nullptr;
}

void Poller::before_sleep() {
  for (Poller* poller = pollers.load(); poller != nullptr; poller = poller->next_) {
    poller->worker_sleeps();
  }
}

}  // namespace tryst::internal
