// Sending and receiving bytes, as base events.
#pragma once

#include <cstddef>
#include <exception>
#include <memory>

#include "tryst/sync/base_event.h"
#include "tryst/sync/mpi/codec.h"
#include "tryst/sync/mpi/request.h"

namespace tryst::mpi {

// How many messages of one channel may be on their way to one rank.
inline constexpr std::size_t kSendWindow = 64;

template <class T>
struct Message {
  int source;
  T value;
};

}  // namespace tryst::mpi

namespace tryst::internal::mpi {

using tryst::mpi::Bytes;
using tryst::mpi::Message;

class Endpoint;

struct Address {
  std::shared_ptr<Endpoint> endpoint;
  int tag;
  int rank;  // For a receive, it may be MPI_ANY_SOURCE.
};

struct Letter {
  // Throws if there is no such rank, or if there are too many bytes for one message.
  Letter(Address address, Bytes content);

  Address to;
  std::shared_ptr<const Bytes> bytes;
};

struct SendOffer final : RemoteOffer {
  explicit SendOffer(const Letter& of) : letter(of) {}

  bool try_now() override;
  bool enroll() override;
  const char* describe() const override { return "room to send to another rank"; }
  void result() const;

  const Letter& letter;
  std::exception_ptr error;
};

struct ReceiveOffer final : RemoteOffer {
  explicit ReceiveOffer(const Address& address) : from(address) {}

  bool try_now() override;
  bool enroll() override;
  const char* describe() const override { return "a message from another rank"; }
  Message<Bytes> result();

  const Address& from;
  Message<Bytes> message = {};
  std::exception_ptr error;
};

inline auto send_bytes(Address to, Bytes bytes) {
  return base_event<SendOffer>(Letter(std::move(to), std::move(bytes)));
}

inline auto receive_bytes(Address from) { return base_event<ReceiveOffer>(std::move(from)); }

}  // namespace tryst::internal::mpi
