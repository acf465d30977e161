#include "tryst/sync/mpi/request_errors.h"

#include <cstdio>
#include <initializer_list>

#include "tryst/sync/mpi/error.h"

namespace tryst::internal::mpi {
namespace {

#ifdef MPICH_VERSION
constexpr bool kMisroutesErrors = true;
#else
constexpr bool kMisroutesErrors = false;
#endif

constinit thread_local bool is_testing = false;

void abort_unless_testing(MPI_Comm* comm, int* code, ...) {
  if (is_testing) return;
  char cause[MPI_MAX_ERROR_STRING] = "unknown error";
  int length = 0;
  MPI_Error_string(*code, cause, &length);
  std::fprintf(stderr, "Fatal error in MPI: %s\n", cause);
  int kind = MPI_ERR_OTHER;
  MPI_Error_class(*code, &kind);
  MPI_Abort(*comm, kind);
}

}  // namespace

void let_request_errors_return() {
  if (!kMisroutesErrors) return;
  MPI_Errhandler ours;
  check(MPI_Comm_create_errhandler(abort_unless_testing, &ours), "MPI_Comm_create_errhandler");
  for (MPI_Comm comm : {MPI_COMM_WORLD, MPI_COMM_SELF}) {
    MPI_Errhandler present;
    check(MPI_Comm_get_errhandler(comm, &present), "MPI_Comm_get_errhandler");
    if (present == MPI_ERRORS_ARE_FATAL) {
      check(MPI_Comm_set_errhandler(comm, ours), "MPI_Comm_set_errhandler");
    }
    check(MPI_Errhandler_free(&present), "MPI_Errhandler_free");
  }
  check(MPI_Errhandler_free(&ours), "MPI_Errhandler_free");
}

// Neither is inlined, because the address of a thread_local must not be cached across a safe point.
[[gnu::noinline]] int test_request(MPI_Request* request, int* done, MPI_Status* status) {
  is_testing = true;
  const int code = MPI_Test(request, done, status);
  is_testing = false;
  return code;
}

[[gnu::noinline]] int test_requests(int count, MPI_Request* requests, int* done, int* indices,
                                    MPI_Status* statuses) {
  is_testing = true;
  const int code = MPI_Testsome(count, requests, done, indices, statuses);
  is_testing = false;
  return code;
}

}  // namespace tryst::internal::mpi
