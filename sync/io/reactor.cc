#include "tryst/sync/io/reactor.h"

#include <thread>

#include "tryst/runtime/per_process.h"
#include "tryst/sched/diagnosis/registry.h"
#include "tryst/sched/fiber/view.h"
#include "tryst/sync/io/file_watch.h"

namespace tryst::internal {
namespace {

// How long the thread stands aside after somebody else has taken its place, unless a worker sleeps.
constexpr Nanos kRest = 10 * kMillisecond;

constinit PerProcess<Reactor> the_reactor;

}  // namespace

Reactor::Reactor() {
  std::thread([this] { serve(); }).detach();
  Poller::add(*this);
}

Reactor& Reactor::get() {
  return the_reactor.get([] { return new Reactor; });
}

Reactor* Reactor::find() { return the_reactor.find(); }

bool Reactor::dispatch() noexcept {
  epoll_event room[128];
  const std::span<epoll_event> events = epoll.take_events(room);
  for (const epoll_event& event : events) {
    static_cast<FileWatch*>(event.data.ptr)->on_events(event.events);
  }
  return !events.empty();
}

void Reactor::poll() noexcept {
  if (waiters_.load(std::memory_order_relaxed) == 0) return;
  // A worker that finds nothing is about to sleep. A monitor asks only while all of its are busy.
  if (!dispatch() && current_view().scheduler != nullptr) return;
  if (!workers_watch_.load()) workers_watch_.store(true);
  if (thread_watches_.load() && thread_watches_.exchange(false)) epoll.interrupt();
}

void Reactor::worker_sleeps() noexcept {
  if (thread_watches_.load()) return;
  workers_watch_.store(false);
  bell_.ring();
}

void Reactor::serve() {
  const ServiceThread service;
  for (;;) {
    thread_watches_.store(true);
    epoll.wait();
    dispatch();
    while (workers_watch_.exchange(false)) {
      thread_watches_.store(false);
      bell_.wait_until(monotonic_now() + kRest);
    }
  }
}

}  // namespace tryst::internal
