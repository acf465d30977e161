// A group port: what any rank sends reaches the ports of every rank, in each sender's order.
//
//   const tryst::mpi::Multicast<Lemma> lemmas(world, /*tag=*/0);
//   const auto port = lemmas.port();
//   tryst::select(lemmas.send_event(learnt), port.recv_event().then(add_lemma));
#pragma once

#include <memory>
#include <optional>
#include <utility>

#include "tryst/sync/mpi/codec.h"
#include "tryst/sync/mpi/communicator.h"
#include "tryst/sync/mpi/group.h"

namespace tryst::mpi {

// A shared handle. Those with the same communicator and tag are the same, on every rank, and must
// agree on T. Their tags are apart from those of Channels. Every rank must make one, or it holds
// the senders back. Dropping a rank's last copy waits until MPI has all that it sent.
template <Encodable T>
class Multicast {
 public:
  // A shared handle: each message goes to one of its copies. It keeps what it has not read. Its
  // calls throw Closed once the communicator is gone and it has read everything.
  class Port {
   public:
    T recv() const { return sync(recv_event()); }
    auto recv_event() const {
      return message_event().then([](Message<T>&& message) { return std::move(message.value); });
    }

    // The same, with the rank that sent it.
    Message<T> message() const { return sync(message_event()); }
    auto message_event() const {
      return port_.next_event().then([group = group_](const std::optional<Group::Post>& post) {
        if (!post) group->throw_ended();
        return Message<T>{post->source, decode<T>(*post->value)};
      });
    }

    std::optional<T> try_recv() const { return poll(recv_event()); }
    bool operator==(const Port&) const = default;

   private:
    friend Multicast;
    using Group = internal::mpi::Group;

    explicit Port(std::shared_ptr<Group> group) : group_(std::move(group)), port_(group_->port()) {}

    std::shared_ptr<Group> group_;
    Group::Port port_;
  };

  Multicast(const Communicator& communicator, int tag)
      : membership_(std::make_shared<internal::mpi::Membership>(communicator, tag)) {}

  // It gets all that reaches this rank from now on. A rank's first port, if it is made before the
  // rank sends, also gets what came earlier, unless that was over 1,024 messages.
  [[nodiscard]] Port port() const { return Port(membership_->group); }

  // Commits on this rank alone. It is ready unless some rank is two send windows behind. If it is
  // not chosen, no rank gets the value.
  auto send_event(const T& value) const {
    return internal::mpi::Group::send_event(membership_->group, encode(value));
  }
  void send(const T& value) const { sync(send_event(value)); }

  bool operator==(const Multicast& other) const {
    return membership_->group == other.membership_->group;
  }

 private:
  std::shared_ptr<internal::mpi::Membership> membership_;
};

}  // namespace tryst::mpi
