#include "tryst/sync/mpi/environment.h"

#include <mpi.h>

#include <exception>
#include <stdexcept>

#include "tryst/sched/this_fiber.h"
#include "tryst/sync/mpi/error.h"
#include "tryst/sync/mpi/progress.h"

namespace tryst::mpi {

using internal::mpi::check;
using internal::mpi::Progress;

Environment::Environment() : exceptions_at_start_(std::uncaught_exceptions()) {
  int initialized = 0;
  check(MPI_Initialized(&initialized), "MPI_Initialized");
  if (initialized == 0) {
    if (this_fiber::id() != 0) {
      throw std::logic_error("tryst: make the mpi::Environment in main(), not on a fiber");
    }
    int level = 0;
    check(MPI_Init_thread(nullptr, nullptr, MPI_THREAD_MULTIPLE, &level), "MPI_Init_thread");
    initialized_here_ = true;
  }
  Progress::start();
}

Environment::~Environment() {
  if (!initialized_here_ || Progress::get().stopped()) return;
  // A Communicator that an exception destroyed closes only if the other ranks close theirs.
  if (std::uncaught_exceptions() == exceptions_at_start_ &&
      Progress::get().wait_for_closings(internal::kSecond)) {
    MPI_Finalize();  // If it returns an error, there is nobody left to tell.
  } else {
    Progress::get().stop();
  }
}

}  // namespace tryst::mpi
