#include "tryst/sync/mpi/endpoint.h"
#include "tryst/sync/mpi/error.h"

namespace tryst::internal::mpi {

bool Endpoint::Route::has_room() {
  while (!unmatched.empty() && unmatched.front()->done) {
    if (unmatched.front()->error) std::rethrow_exception(unmatched.front()->error);
    unmatched.pop_front();
  }
  return unmatched.size() < tryst::mpi::kSendWindow;
}

Endpoint::Route& Endpoint::route_of(const SendOffer& offer) {
  return routes_[{offer.letter.to.tag, offer.letter.to.rank}];
}

void Endpoint::make_room(const SendOffer& offer, Progress::Lock& lock) {
  if (refusal_) return;
  try {
    Route& route = route_of(offer);
    if (!route.has_room()) Progress::get().test_operations(lock);
    serve(route, lock.claimed);
  } catch (...) {
    fail_soon(std::current_exception());
  }
}

bool Endpoint::can_send(const SendOffer& offer) {
  if (refusal_) return true;
  try {
    Route& route = route_of(offer);
    return route.senders.empty() && route.has_room();  // Those who have waited go first.
  } catch (...) {
    fail_soon(std::current_exception());
    return true;
  }
}

void Endpoint::send(SendOffer& offer) noexcept {
  if ((offer.error = refusal_)) return;
  try {
    const auto& [to, bytes] = offer.letter;
    MPI_Request request;
    check(MPI_Issend(bytes->data(), to_count(bytes->size()), MPI_BYTE, to.rank, to.tag, messages_,
                     &request),
          "MPI_Issend");
    route_of(offer).unmatched.push_back(Progress::get().watch(request, bytes));
  } catch (...) {
    offer.error = std::current_exception();
  }
}

void Endpoint::queue(SendOffer& offer) {
  offer.join_queue(route_of(offer).senders);
  Progress::get().hurry();
}

void Endpoint::serve(Route& route, ClaimedOffers& claimed) {
  while (route.has_room() && !route.senders.empty()) {
    SendOffer& offer = *route.senders.pop_front();
    if (claimed.claim(offer)) send(offer);
  }
}

}  // namespace tryst::internal::mpi
