// What the tags of a Communicator's messages are used for. MPI promises only those up to 32,767,
// and reports one that is too high, but the common libraries all allow at least 2^19.
#pragma once

namespace tryst::mpi {

// The tag of a Channel or a Multicast is from 0 to this.
inline constexpr int kMaxTag = 32000;

}  // namespace tryst::mpi

namespace tryst::internal::mpi {

inline constexpr int kCollectiveTag = tryst::mpi::kMaxTag + 1;
inline constexpr int kFirstGroupTag = 1 << 15;
inline constexpr int kFirstShareTag = 1 << 16;
inline constexpr int kShareTags = 1 << 15;

}  // namespace tryst::internal::mpi
