// MPICH reports a request's failure to the error handler of MPI_COMM_WORLD or MPI_COMM_SELF, not to
// that of the request's own communicator. By default those abort.
#pragma once

#include <mpi.h>

namespace tryst::internal::mpi {

// Under MPICH, replaces that default with a handler that aborts too, except in the calls below.
void let_request_errors_return();

// MPI_Test and MPI_Testsome.
int test_request(MPI_Request* request, int* done, MPI_Status* status);
int test_requests(int count, MPI_Request* requests, int* done, int* indices, MPI_Status* statuses);

}  // namespace tryst::internal::mpi
