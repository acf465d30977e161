// The steps that collective operations are made of.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "tryst/sync/mpi/offers.h"
#include "tryst/sync/mpi/request.h"
#include "tryst/sync/mpi/tags.h"

namespace tryst::mpi {

class Communicator;

}  // namespace tryst::mpi

namespace tryst::internal::mpi {

// The sole right to a communicator's collectives, for as long as it lives.
class Collective {
 public:
  using Counts = std::array<std::uint64_t, 2>;

  // Throws std::logic_error if another has it.
  explicit Collective(tryst::mpi::Communicator& communicator);
  ~Collective();
  Collective(const Collective&) = delete;
  Collective& operator=(const Collective&) = delete;

  int rank() const;
  int size() const;

  // For its own messages. It must receive them all, and then end with a step that waits for every
  // rank, so that they cannot be taken for the next one's.
  Address peer(int rank) const;

  tryst::mpi::Request start_barrier() const;
  tryst::mpi::Request start_sum(const std::shared_ptr<Counts>& counts) const;  // In place.

  // MPI cannot cancel a collective, so these hold back a kill.
  void barrier() const;
  Bytes broadcast(int root, Bytes bytes) const;
  std::vector<Bytes> all_gather(const Bytes& bytes) const;

 private:
  MPI_Comm comm() const;

  tryst::mpi::Communicator& communicator_;
};

}  // namespace tryst::internal::mpi
