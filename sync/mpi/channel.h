// Typed messages between ranks, as events.
//
//   const tryst::mpi::Channel<int> bounds(world, /*tag=*/1);
//   bounds.send(0, best);
//   tryst::select(bounds.recv_event().then([&](auto message) { prune(message.value); }),
//                 tryst::timeout(1s));
#pragma once

#include <mpi.h>

#include <memory>

#include "tryst/sync/mpi/codec.h"
#include "tryst/sync/mpi/communicator.h"
#include "tryst/sync/mpi/offers.h"

namespace tryst::internal::mpi {

// Both throw std::out_of_range.
int checked_tag(int tag);
int checked_source(const Endpoint& endpoint, int source);

}  // namespace tryst::internal::mpi

namespace tryst::mpi {

inline constexpr int kAnySource = MPI_ANY_SOURCE;

// A shared handle. Channels with the same communicator and tag are the same channel, on every rank,
// and must agree on T. Messages from one rank to another arrive in order.
template <Encodable T>
class Channel {
 public:
  Channel(const Communicator& communicator, int tag)
      : endpoint_(communicator.endpoint_), tag_(internal::mpi::checked_tag(tag)) {}

  // Commits on this rank alone, by handing a copy to MPI: it is no rendezvous. It is ready unless
  // the window to `rank` is full. If it is not chosen, nothing is sent.
  auto send_event(int rank, const T& value) const {
    return internal::mpi::send_bytes({endpoint_, tag_, rank}, encode(value));
  }

  // Ready once a whole message is here. If it is not chosen, the message stays for the next.
  auto recv_event(int source = kAnySource) const {
    source = internal::mpi::checked_source(*endpoint_, source);
    return internal::mpi::receive_bytes({endpoint_, tag_, source})
        .then([](const Message<Bytes>& message) {
          return Message<T>{message.source, decode<T>(message.value)};
        });
  }

  void send(int rank, const T& value) const { sync(send_event(rank, value)); }
  Message<T> recv(int source = kAnySource) const { return sync(recv_event(source)); }

  bool operator==(const Channel&) const = default;

 private:
  std::shared_ptr<internal::mpi::Endpoint> endpoint_;
  int tag_;
};

}  // namespace tryst::mpi
