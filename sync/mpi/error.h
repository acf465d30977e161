// A failure of MPI, or of the work on another rank.
//
//   try {
//     tryst::mpi::race(world, search);
//   } catch (const tryst::mpi::Error& error) {
//     std::cerr << error.what();  // "tryst: rank 2: out of memory"
//   }
#pragma once

#include <exception>
#include <stdexcept>
#include <string>

namespace tryst::mpi {

class Error : public std::runtime_error {
 public:
  Error(int rank, int code, const std::string& cause)
      : std::runtime_error("tryst: rank " + std::to_string(rank) + ": " + cause),
        rank_(rank),
        code_(code) {}

  // Where it happened: in MPI_COMM_WORLD if MPI failed, else in the Communicator that was used.
  int rank() const { return rank_; }
  // For MPI_Error_class. MPI_ERR_OTHER if it did not come from MPI.
  int code() const { return code_; }

 private:
  int rank_;
  int code_;
};

}  // namespace tryst::mpi

namespace tryst::internal::mpi {

// Throws Error unless `code`, which `call` gave, is MPI_SUCCESS.
void check(int code, const char* call);

// In words, for other ranks.
std::string cause_of(const std::exception_ptr& error);

}  // namespace tryst::internal::mpi
