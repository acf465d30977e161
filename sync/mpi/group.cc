#include "tryst/sync/mpi/group.h"

#include <functional>
#include <map>

#include "tryst/sync/choose.h"
#include "tryst/sync/errors.h"
#include "tryst/sync/fiber.h"
#include "tryst/sync/mpi/endpoint.h"
#include "tryst/sync/mpi/tags.h"

namespace tryst::internal::mpi {
namespace {

// Those that have not ended.
struct Groups {
  static Groups& all() {
    static auto* const instance = new Groups;
    return *instance;
  }

  std::mutex mutex;
  std::map<std::pair<const Endpoint*, int>, std::shared_ptr<Group>> by_tag;
};

}  // namespace

std::shared_ptr<Group> Group::of(const tryst::mpi::Communicator& communicator, int tag) {
  const Address anybody{communicator.endpoint_, kFirstGroupTag + checked_tag(tag), MPI_ANY_SOURCE};
  const auto group = std::make_shared<Group>(anybody);
  {
    const std::lock_guard locked(Groups::all().mutex);
    const auto [entry, is_new] =
        Groups::all().by_tag.try_emplace({anybody.endpoint.get(), anybody.tag}, group);
    if (!is_new) return entry->second;
  }
  const auto ending_on_error = [&group](auto action) {
    return [group, action] {
      try {
        action(*group);
      } catch (const Killed&) {
        group->end(
            std::make_exception_ptr(Closed("tryst: the mpi::Multicast's runtime has ended")));
      } catch (...) {
        group->end(std::current_exception());
      }
    };
  };
  try {
    spawn({.name = "multicast sender"}, ending_on_error(std::mem_fn(&Group::send_all)));
    spawn({.name = "multicast receiver"}, ending_on_error(std::mem_fn(&Group::receive_all)));
  } catch (...) {
    group->end(std::current_exception());
    throw;
  }
  return group;
}

// Each rank begins with its successor, so that no rank always hears last.
void Group::send_all() {
  const int self = anybody_.endpoint->rank();
  const int size = anybody_.endpoint->size();
  for (const Item& item : outbox_) {
    if (item.flushed) item.flushed->put();
    for (int ahead = 1; item.bytes && ahead < size; ++ahead) {
      sync(send_bytes({anybody_.endpoint, anybody_.tag, (self + ahead) % size}, *item.bytes));
    }
  }
}

void Group::receive_all() {
  for (std::size_t count = 1;; ++count) {
    Message<Bytes> message = sync(receive_bytes(anybody_));
    if (count == kMostEarlyPosts + 1) take_early_port();
    arrivals_.send({message.source, std::make_shared<const Bytes>(std::move(message.value))});
  }
}

void Group::deliver_own(std::shared_ptr<const Bytes> bytes) {
  take_early_port();
  arrivals_.send({anybody_.endpoint->rank(), std::move(bytes)});
}

std::optional<Group::Port> Group::take_early_port() {
  const std::lock_guard locked(mutex_);
  return std::exchange(early_port_, std::nullopt);
}

Group::Port Group::port() {
  std::optional<Port> early = take_early_port();
  return early ? *std::move(early) : arrivals_.port();
}

void Group::flush() {
  const IVar<void> flushed;
  outbox_.send({nullptr, flushed});
  select(flushed.get_event(), ended_.get_event().then([](const std::exception_ptr&) {}));
}

void Group::end(std::exception_ptr why) {
  if (!ended_.try_put(std::move(why))) return;
  outbox_.close();
  arrivals_.close();
  const std::lock_guard locked(Groups::all().mutex);
  Groups::all().by_tag.erase({anybody_.endpoint.get(), anybody_.tag});
}

void Group::throw_ended() const { std::rethrow_exception(*ended_.try_get()); }

// After an exception or a kill, the other ranks may never make room.
Membership::~Membership() {
  if (std::uncaught_exceptions() > 0) return;
  try {
    const Killable killable;
    group->flush();
  } catch (const Killed&) {  // It is thrown again at the next safe point.
  } catch (const Closed&) {  // Nothing more can be sent.
  }
}

}  // namespace tryst::internal::mpi
