// One rank's part of an mpi::Multicast. One fiber sends the outbox to every other rank, and another
// passes all that arrives to a local Multicast. They last as long as the communicator, so that a
// rank which has lost interest holds nobody back.
#pragma once

#include <cstddef>
#include <exception>
#include <memory>
#include <mutex>
#include <optional>
#include <utility>

#include "tryst/sync/channel.h"
#include "tryst/sync/ivar.h"
#include "tryst/sync/mpi/channel.h"
#include "tryst/sync/mpi/communicator.h"
#include "tryst/sync/mpi/offers.h"
#include "tryst/sync/parties/multicast.h"

namespace tryst::internal::mpi {

class Group {
 public:
  using Post = Message<std::shared_ptr<const Bytes>>;
  using Port = tryst::Multicast<Post>::Port;

  explicit Group(Address anybody) : anybody_(std::move(anybody)) {}

  // Starts it, if this rank has none for that tag.
  static std::shared_ptr<Group> of(const tryst::mpi::Communicator& communicator, int tag);

  static auto send_event(const std::shared_ptr<Group>& group, Bytes bytes) {
    auto shared = std::make_shared<const Bytes>(std::move(bytes));
    return wrap_handler(group->outbox_.send_event({shared, std::nullopt}),
                        [group](std::exception_ptr) { group->throw_ended(); })
        .then([group, shared] { group->deliver_own(shared); });
  }

  Port port();
  // Waits until all that was sent before has been handed to MPI, or it has ended.
  void flush();
  [[noreturn]] void throw_ended() const;

 private:
  // Bytes to send, or else a request to say when all before it has gone.
  struct Item {
    std::shared_ptr<const Bytes> bytes;
    std::optional<IVar<void>> flushed;
  };

  static constexpr std::size_t kMostEarlyPosts = 1024;

  void send_all();
  void receive_all();
  void deliver_own(std::shared_ptr<const Bytes> bytes);
  std::optional<Port> take_early_port();
  void end(std::exception_ptr why);

  const Address anybody_;
  const tryst::Channel<Item> outbox_{tryst::mpi::kSendWindow};
  const tryst::Multicast<Post> arrivals_;
  const IVar<std::exception_ptr> ended_;  // Full before the two above are closed.

  // Other ranks may send before this one has made its first port.
  std::mutex mutex_;
  std::optional<Port> early_port_ = arrivals_.port();  // Guarded by `mutex_`.
};

// What the copies of one mpi::Multicast share.
struct Membership {
  Membership(const tryst::mpi::Communicator& communicator, int tag)
      : group(Group::of(communicator, tag)) {}
  ~Membership();
  Membership(const Membership&) = delete;
  Membership& operator=(const Membership&) = delete;

  const std::shared_ptr<Group> group;
};

}  // namespace tryst::internal::mpi
