// A group of ranks, with messages of its own that never meet the program's other MPI traffic.
//
//   tryst::mpi::Communicator world;  // Or from any MPI_Comm.
//   const std::string input = world.broadcast(0, world.rank() == 0 ? read_input() : "");
//   const std::vector<int> counts = world.all_gather(count(input, world.rank()));
#pragma once

#include <mpi.h>

#include <atomic>
#include <cstdint>
#include <memory>
#include <vector>

#include "tryst/sync/mpi/codec.h"
#include "tryst/sync/mpi/collective.h"

namespace tryst::internal::mpi {
class Group;
}  // namespace tryst::internal::mpi

namespace tryst::mpi {

template <Encodable T>
class Channel;

// All but rank() and size() are collective, as are race() and the crews: every rank calls them, in
// the same order and one at a time. They suspend only the calling fiber, and hold back a kill.
class Communicator {
 public:
  // Duplicates `parent`, and leaves it as it is.
  explicit Communicator(MPI_Comm parent = MPI_COMM_WORLD);
  // Drops the messages that nobody has received; its channels throw Closed from now on. It waits
  // for the other ranks, unless an exception is passing.
  ~Communicator();
  Communicator(const Communicator&) = delete;
  Communicator& operator=(const Communicator&) = delete;

  int rank() const;
  int size() const;

  void barrier() { internal::mpi::Collective(*this).barrier(); }

  // The value that `root` passed.
  template <Encodable T>
  T broadcast(int root, const T& value) {
    Bytes bytes = rank() == root ? encode(value) : Bytes();
    return decode<T>(internal::mpi::Collective(*this).broadcast(root, std::move(bytes)));
  }

  // Every rank's value, by rank.
  template <Encodable T>
  std::vector<T> all_gather(const T& value) {
    const std::vector<Bytes> parts = internal::mpi::Collective(*this).all_gather(encode(value));
    std::vector<T> values;
    for (const Bytes& part : parts) values.push_back(decode<T>(part));
    return values;
  }

 private:
  friend class internal::mpi::Collective;
  template <Encodable T>
  friend class Channel;
  friend class internal::mpi::Group;
  friend class Sharing;

  std::shared_ptr<internal::mpi::Endpoint> endpoint_;
  std::atomic<bool> in_collective_{false};
  mutable std::atomic<std::uint64_t> sharings_{0};  // How many share() has begun.
  int exceptions_at_start_;
};

}  // namespace tryst::mpi
