#pragma once

// The frame around an example that runs on several MPI ranks.

#include <functional>

#include "examples/common/example.h"
#include "tryst/sync/mpi/mpi.h"

namespace examples {

// As run(), on every rank. Each returns the code that rank 0's `body` gave. A failure ends them
// all.
int run_on_ranks(const CommandLine& command_line,
                 const std::function<int(tryst::mpi::Communicator&)>& body);

}  // namespace examples
