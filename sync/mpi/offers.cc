#include "tryst/sync/mpi/offers.h"

#include <utility>

#include "tryst/sync/mpi/endpoint.h"

namespace tryst::internal::mpi {

Letter::Letter(Address address, Bytes content)
    : to(std::move(address)), bytes(std::make_shared<const Bytes>(std::move(content))) {
  to.endpoint->check_rank(to.rank);
  to_count(bytes->size());
}

bool SendOffer::try_now() {
  Progress::Lock lock;
  Endpoint& endpoint = *letter.to.endpoint;
  endpoint.make_room(*this, lock);
  if (!endpoint.can_send(*this)) return false;
  endpoint.send(*this);
  return true;
}

bool SendOffer::enroll() {
  const Progress::Lock lock;
  Endpoint& endpoint = *letter.to.endpoint;
  if (!endpoint.can_send(*this)) {
    endpoint.queue(*this);
    return false;
  }
  if (!claim()) return false;
  endpoint.send(*this);
  return true;
}

void SendOffer::result() const {
  if (error) std::rethrow_exception(error);
}

bool ReceiveOffer::try_now() {
  const Progress::Lock lock;
  if (!from.endpoint->can_receive(*this)) return false;
  from.endpoint->receive(*this);
  return true;
}

bool ReceiveOffer::enroll() {
  const Progress::Lock lock;
  if (!from.endpoint->can_receive(*this)) {
    from.endpoint->queue(*this);
    return false;
  }
  if (!claim()) return false;
  from.endpoint->receive(*this);
  return true;
}

Message<Bytes> ReceiveOffer::result() {
  if (error) std::rethrow_exception(error);
  return std::move(message);
}

}  // namespace tryst::internal::mpi
