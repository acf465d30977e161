#include "tryst/sync/mpi/error.h"

#include <mpi.h>

#include "tryst/sched/cancel.h"
#include "tryst/sched/options.h"

namespace tryst::internal::mpi {

void check(int code, const char* call) {
  if (code == MPI_SUCCESS) return;
  int rank = -1;
  char cause[MPI_MAX_ERROR_STRING] = "unknown error";
  int finalized = 0;
  if (MPI_Finalized(&finalized) == MPI_SUCCESS && finalized == 0) {
    // If these fail too, the defaults stand.
    int length = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Error_string(code, cause, &length);
  }
  throw tryst::mpi::Error(rank, code, std::string(call) + " failed: " + cause);
}

std::string cause_of(const std::exception_ptr& error) {
  return is_killed(error) ? "its work was killed" : message_of(error);
}

}  // namespace tryst::internal::mpi
