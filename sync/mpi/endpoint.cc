#include "tryst/sync/mpi/endpoint.h"

#include <algorithm>
#include <climits>
#include <stdexcept>
#include <string>

#include "tryst/sync/errors.h"
#include "tryst/sync/mpi/error.h"

namespace tryst::internal::mpi {

int to_count(std::size_t bytes) {
  if (bytes > INT_MAX) {
    throw std::length_error("tryst: an MPI message must be under 2 GiB, but this one has " +
                            std::to_string(bytes) + " bytes");
  }
  return static_cast<int>(bytes);
}

Endpoint::Endpoint(MPI_Comm parent) {
  if (parent == MPI_COMM_NULL) throw std::invalid_argument("tryst: the communicator is null");
  int is_inter = 0;
  check(MPI_Comm_test_inter(parent, &is_inter), "MPI_Comm_test_inter");
  if (is_inter != 0) {
    throw std::invalid_argument("tryst: pass an intercommunicator through MPI_Intercomm_merge");
  }
  check(MPI_Comm_dup(parent, &messages_), "MPI_Comm_dup");
  check(MPI_Comm_set_errhandler(messages_, MPI_ERRORS_RETURN), "MPI_Comm_set_errhandler");
  check(MPI_Comm_dup(messages_, &collectives_), "MPI_Comm_dup");
  check(MPI_Comm_rank(messages_, &rank_), "MPI_Comm_rank");
  check(MPI_Comm_size(messages_, &size_), "MPI_Comm_size");
}

void Endpoint::check_rank(int rank) const {
  if (rank < 0 || rank >= size_) {
    throw std::out_of_range("tryst: there is no rank " + std::to_string(rank) +
                            " in a communicator of " + std::to_string(size_));
  }
}

MPI_Comm Endpoint::comm_for_collectives() const {
  if (refusal_) std::rethrow_exception(refusal_);
  return collectives_;
}

bool Endpoint::advance(ClaimedOffers& claimed) noexcept {
  if (state == State::kClosed) return false;
  try {
    if (failure_) std::rethrow_exception(failure_);
    bool awaited = false;
    for (auto& [key, route] : routes_) serve(route, claimed);
    for (auto& [tag, inbox] : inboxes_) {
      serve(inbox, claimed);
      drop_unwanted(tag, inbox);
      awaited = awaited || !inbox.receivers.empty() || inbox.farewells_due > 0;
    }
    // A route with no message on its way has room, so it has no sender left either.
    std::erase_if(routes_, [](const auto& entry) { return entry.second.unmatched.empty(); });
    std::erase_if(inboxes_, [](const auto& entry) {
      const Inbox& inbox = entry.second;
      return inbox.arrivals.empty() && inbox.receivers.empty() && inbox.farewells_due == 0;
    });
    if (state == State::kClosing) go_on_closing(claimed);
    return awaited || !routes_.empty() || state == State::kClosing;
  } catch (...) {
    fail(std::current_exception(), claimed);
    return false;
  }
}

void Endpoint::fail_soon(std::exception_ptr error) {
  refusal_ = failure_ = std::move(error);
  Progress::get().hurry();
}

void Endpoint::refuse_all(std::exception_ptr error, ClaimedOffers& claimed) {
  refusal_ = std::move(error);
  const auto refuse = [&](auto& offers) {
    while (auto* offer = offers.pop_front()) {
      if (claimed.claim(*offer)) offer->error = refusal_;
    }
  };
  for (auto& [key, route] : routes_) refuse(route.senders);
  for (auto& [tag, inbox] : inboxes_) refuse(inbox.receivers);
}

// The duplicates are not freed: after an error, MPI's state is undefined.
void Endpoint::fail(std::exception_ptr error, ClaimedOffers& claimed) noexcept {
  if (std::exchange(state, State::kClosed) == State::kClosed) return;
  refuse_all(std::move(error), claimed);
  closing_->finish(nullptr, claimed);
}

void Endpoint::close(ClaimedOffers& claimed) noexcept {
  if (state != State::kOpen) return;
  state = State::kClosing;
  refuse_all(std::make_exception_ptr(Closed("tryst: the mpi::Communicator is gone")), claimed);
  Progress::get().hurry();
}

// Each rank drops what it is sent, and enters a barrier once all that it sent has been matched. So
// when the barrier opens, no message is left for a later communicator to find.
void Endpoint::go_on_closing(ClaimedOffers& claimed) {
  while (match(MPI_ANY_SOURCE, MPI_ANY_TAG)) {
  }
  bool in_transit = false;
  for (auto& [tag, inbox] : inboxes_) {
    inbox.arrivals.remove_if([](const Arrival& arrival) { return arrival.transfer->done; });
    in_transit = in_transit || !inbox.arrivals.empty();
  }
  if (!barrier_ && routes_.empty()) {
    MPI_Request request;
    check(MPI_Ibarrier(messages_, &request), "MPI_Ibarrier");
    barrier_ = Progress::get().watch(request, nullptr);
  }
  if (!barrier_ || !barrier_->done || in_transit) return;
  if (barrier_->error) std::rethrow_exception(barrier_->error);
  check(MPI_Comm_free(&collectives_), "MPI_Comm_free");
  check(MPI_Comm_free(&messages_), "MPI_Comm_free");
  state = State::kClosed;
  closing_->finish(nullptr, claimed);
}

}  // namespace tryst::internal::mpi
