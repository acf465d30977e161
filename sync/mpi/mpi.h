// Tryst across processes: MPI's requests and messages as events, a race and a crew.
//
//   const tryst::mpi::Environment environment;
//   tryst::run([] {
//     tryst::mpi::Communicator world;
//     std::cout << tryst::mpi::race(world, [&] { return search(world.rank()); });
//   });
#pragma once

#include "tryst/sync/mpi/channel.h"
#include "tryst/sync/mpi/codec.h"
#include "tryst/sync/mpi/communicator.h"
#include "tryst/sync/mpi/crew.h"
#include "tryst/sync/mpi/environment.h"
#include "tryst/sync/mpi/error.h"
#include "tryst/sync/mpi/multicast.h"
#include "tryst/sync/mpi/race.h"
#include "tryst/sync/mpi/request.h"
#include "tryst/sync/mpi/share.h"
