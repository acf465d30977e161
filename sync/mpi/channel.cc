#include "tryst/sync/mpi/channel.h"

#include <stdexcept>
#include <string>

#include "tryst/sync/mpi/endpoint.h"
#include "tryst/sync/mpi/tags.h"

namespace tryst::internal::mpi {

int checked_tag(int tag) {
  if (tag < 0 || tag > tryst::mpi::kMaxTag) {
    throw std::out_of_range("tryst: an MPI tag must be from 0 to " +
                            std::to_string(tryst::mpi::kMaxTag) + ", not " + std::to_string(tag));
  }
  return tag;
}

int checked_source(const Endpoint& endpoint, int source) {
  if (source != tryst::mpi::kAnySource) endpoint.check_rank(source);
  return source;
}

}  // namespace tryst::internal::mpi
