#include "tryst/sync/mpi/collective.h"

#include <stdexcept>

#include "tryst/sched/cancel.h"
#include "tryst/sync/mpi/communicator.h"
#include "tryst/sync/mpi/endpoint.h"
#include "tryst/sync/mpi/error.h"

namespace tryst::internal::mpi {

using tryst::mpi::Request;

Collective::Collective(tryst::mpi::Communicator& communicator) : communicator_(communicator) {
  if (communicator.in_collective_.exchange(true)) {
    throw std::logic_error(
        "tryst: an mpi::Communicator runs one collective at a time; make another for this one");
  }
}

Collective::~Collective() { communicator_.in_collective_.store(false); }

int Collective::rank() const { return communicator_.rank(); }
int Collective::size() const { return communicator_.size(); }

Address Collective::peer(int rank) const { return {communicator_.endpoint_, kCollectiveTag, rank}; }

MPI_Comm Collective::comm() const {
  const Progress::Lock lock;
  return communicator_.endpoint_->comm_for_collectives();
}

Request Collective::start_barrier() const {
  MPI_Request request;
  check(MPI_Ibarrier(comm(), &request), "MPI_Ibarrier");
  return Request(request);
}

Request Collective::start_sum(const std::shared_ptr<Counts>& counts) const {
  MPI_Request request;
  check(MPI_Iallreduce(MPI_IN_PLACE, counts->data(), static_cast<int>(counts->size()), MPI_UINT64_T,
                       MPI_SUM, comm(), &request),
        "MPI_Iallreduce");
  return Request(request, counts);
}

void Collective::barrier() const {
  const Shield shield;
  start_barrier().wait();
}

// Sizes go first, so that one that is too large is refused on every rank.
Bytes Collective::broadcast(int root, Bytes bytes) const {
  communicator_.endpoint_->check_rank(root);
  const Shield shield;
  MPI_Request request;
  std::uint64_t length = bytes.size();
  check(MPI_Ibcast(&length, 1, MPI_UINT64_T, root, comm(), &request), "MPI_Ibcast");
  Request(request).wait();

  const int count = to_count(length);
  bytes.resize(length);
  check(MPI_Ibcast(bytes.data(), count, MPI_BYTE, root, comm(), &request), "MPI_Ibcast");
  Request(request).wait();
  return bytes;
}

std::vector<Bytes> Collective::all_gather(const Bytes& bytes) const {
  const Shield shield;
  MPI_Request request;
  const std::uint64_t own_length = bytes.size();
  std::vector<std::uint64_t> lengths(static_cast<std::size_t>(size()));
  check(MPI_Iallgather(&own_length, 1, MPI_UINT64_T, lengths.data(), 1, MPI_UINT64_T, comm(),
                       &request),
        "MPI_Iallgather");
  Request(request).wait();

  std::vector<int> counts;
  std::vector<int> offsets;
  std::size_t total = 0;
  for (const std::uint64_t length : lengths) {
    offsets.push_back(to_count(total));
    counts.push_back(to_count(length));
    total += length;
  }
  Bytes joined(static_cast<std::size_t>(to_count(total)));
  check(MPI_Iallgatherv(bytes.data(), to_count(own_length), MPI_BYTE, joined.data(), counts.data(),
                        offsets.data(), MPI_BYTE, comm(), &request),
        "MPI_Iallgatherv");
  Request(request).wait();

  std::vector<Bytes> parts;
  for (std::size_t i = 0; i < lengths.size(); ++i) {
    parts.emplace_back(joined.begin() + offsets[i], joined.begin() + offsets[i] + counts[i]);
  }
  return parts;
}

}  // namespace tryst::internal::mpi
