#include "examples/common/ranks.h"

#include <cstdio>

namespace examples {

int run_on_ranks(const CommandLine& command_line,
                 const std::function<int(tryst::mpi::Communicator&)>& body) {
  const tryst::mpi::Environment environment;
  const int code = run(command_line, [&] {
    tryst::mpi::Communicator world;
    return world.broadcast(0, body(world));
  });
  // The other ranks may be waiting for this one, which has said why it failed.
  if (code == 1) MPI_Abort(MPI_COMM_WORLD, code);
  return code;
}

}  // namespace examples
