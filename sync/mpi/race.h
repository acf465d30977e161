// Or-parallelism across ranks.
//
//   const Tour tour = tryst::mpi::race(world, [&] { return anneal(cities, world.rank()); });
#pragma once

#include <concepts>
#include <functional>
#include <type_traits>

#include "tryst/sync/mpi/codec.h"
#include "tryst/sync/mpi/communicator.h"

namespace tryst::internal::mpi {

Bytes race_for_bytes(tryst::mpi::Communicator& communicator,
                     const std::function<Bytes()>& function);

}  // namespace tryst::internal::mpi

namespace tryst::mpi {

// Collective. Each rank runs its `function` as speculate() does. Every rank returns the same first
// result, once all the other functions have been killed and have unwound.
//
// If the first to finish throws, or a rank is killed first, that rank rethrows and the others throw
// Error. A function that calls this_fiber::exit() drops out; if all do, each rank throws Abandoned.
template <std::invocable F, class T = std::remove_cvref_t<std::invoke_result_t<F&>>>
  requires Encodable<T> || std::is_void_v<T>
T race(Communicator& communicator, F&& function) {
  if constexpr (std::is_void_v<T>) {
    internal::mpi::race_for_bytes(communicator, [&] {
      function();
      return Bytes();
    });
  } else {
    return decode<T>(
        internal::mpi::race_for_bytes(communicator, [&] { return encode<T>(function()); }));
  }
}

}  // namespace tryst::mpi
