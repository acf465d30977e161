// Calls that run in parallel if workers are idle, and otherwise from left to right.
//
//   long fib(int n) {
//     if (n < 2) return n;
//     auto [a, b] = tryst::fork_join([n] { return fib(n - 1); }, [n] { return fib(n - 2); });
//     return a + b;
//   }
#pragma once

#include <concepts>

#include "tryst/sync/core/fork_all.h"

namespace tryst {

// Gives a tuple of the results, with std::monostate for void. The first exception cancels the other
// calls, waits for them and is rethrown. A call may run on the caller's fiber or on another.
template <std::invocable... Fs>
  requires(sizeof...(Fs) > 0)
TRYST_INLINE auto fork_join(Fs&&... functions) {
  return internal::fork_all(internal::Held<Fs>(functions)...);
}

}  // namespace tryst
