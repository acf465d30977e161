#include "tryst/sync/mpi/communicator.h"

#include <exception>

#include "tryst/sched/blocking.h"
#include "tryst/sched/cancel.h"
#include "tryst/sync/mpi/endpoint.h"

namespace tryst::mpi {

using internal::mpi::Progress;

Communicator::Communicator(MPI_Comm parent) : exceptions_at_start_(std::uncaught_exceptions()) {
  Progress::start();
  const Shield shield;
  // MPI_Comm_idup can hang in Open MPI when it overlaps other collectives.
  endpoint_ = blocking([parent] { return std::make_shared<internal::mpi::Endpoint>(parent); });
  const Progress::Lock lock;
  Progress::get().add(endpoint_);
}

Communicator::~Communicator() {
  {
    Progress::Lock lock;
    endpoint_->close(lock.claimed);
  }
  // The other ranks may be waiting for a message that this one will now never send.
  if (std::uncaught_exceptions() > exceptions_at_start_) return;
  const Shield shield;
  internal::mpi::OperationOffer closed(endpoint_->closing());
  suspend_on(closed);
}

int Communicator::rank() const { return endpoint_->rank(); }
int Communicator::size() const { return endpoint_->size(); }

}  // namespace tryst::mpi
