// Stopping code that has no safe point.
//
//   auto answer = tryst::speculate([&] {
//     const std::stop_token stop = tryst::this_fiber::stop_token();
//     return solver.run([&] { return stop.stop_requested(); });
//   });
#pragma once

#include <stop_token>
#include <version>

namespace tryst::this_fiber {

// A token that is stopped when the calling fiber, job or step is cancelled, for any reason. Only a
// Shield that was made before holds that back. Its callbacks run in the canceller, under a Pin. On
// a plain thread it is never stopped. A daemon that has taken one is not collected.
#ifdef __cpp_lib_jthread
std::stop_token stop_token();
#else
template <bool kHasStopToken = false>
auto stop_token() {
  static_assert(kHasStopToken, "this libc++ has std::stop_token only with -fexperimental-library");
}
#endif

}  // namespace tryst::this_fiber
