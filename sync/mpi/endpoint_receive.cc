#include <algorithm>

#include "tryst/sync/mpi/endpoint.h"
#include "tryst/sync/mpi/error.h"

namespace tryst::internal::mpi {

std::list<Endpoint::Arrival>::iterator Endpoint::Inbox::first_from(int source) {
  return source == MPI_ANY_SOURCE ? arrivals.begin()
                                  : std::ranges::find(arrivals, source, &Arrival::source);
}

// Starts to move one message from MPI to its inbox, if there is one.
bool Endpoint::match(int source, int tag) {
  int found = 0;
  MPI_Message message;
  MPI_Status status;
  // Twice, for the same reason as in Progress::test_operations().
  for (int calls = 0; calls < 2 && found == 0; ++calls) {
    check(MPI_Improbe(source, tag, messages_, &found, &message, &status), "MPI_Improbe");
  }
  if (found == 0) return false;
  int count = 0;
  check(MPI_Get_count(&status, MPI_BYTE, &count), "MPI_Get_count");
  auto bytes = std::make_shared<Bytes>(static_cast<std::size_t>(count));
  MPI_Request request;
  check(MPI_Imrecv(bytes->data(), count, MPI_BYTE, &message, &request), "MPI_Imrecv");
  inboxes_[status.MPI_TAG].arrivals.push_back(
      {status.MPI_SOURCE, bytes, Progress::get().watch(request, bytes)});
  return true;
}

// A message that is still in transit holds up the later ones, which keeps them in order.
bool Endpoint::has_arrived(int source, int tag) {
  Inbox& inbox = inboxes_[tag];
  if (inbox.first_from(source) == inbox.arrivals.end() && !match(source, tag)) return false;
  const Operation& transfer = *inbox.first_from(source)->transfer;
  if (transfer.error) std::rethrow_exception(transfer.error);
  return transfer.done;
}

bool Endpoint::can_receive(const ReceiveOffer& offer) {
  if (refusal_) return true;
  try {
    return has_arrived(offer.from.rank, offer.from.tag);
  } catch (...) {
    fail_soon(std::current_exception());
    return true;
  }
}

void Endpoint::receive(ReceiveOffer& offer) noexcept {
  if ((offer.error = refusal_)) return;
  Inbox& inbox = inboxes_[offer.from.tag];
  const auto arrival = inbox.first_from(offer.from.rank);
  offer.message = {arrival->source, std::move(*arrival->bytes)};
  inbox.arrivals.erase(arrival);
}

void Endpoint::queue(ReceiveOffer& offer) {
  offer.join_queue(inboxes_[offer.from.tag].receivers);
  Progress::get().hurry();
}

void Endpoint::serve(Inbox& inbox, ClaimedOffers& claimed) {
  int silent_rank = MPI_PROC_NULL;  // Many receivers of one source cost one probe.
  ReceiveOffer* next = inbox.receivers.front();
  while (ReceiveOffer* offer = next) {
    next = inbox.receivers.after(*offer);
    if (offer->from.rank == silent_rank) continue;
    if (!has_arrived(offer->from.rank, offer->from.tag)) {
      silent_rank = offer->from.rank;
      continue;
    }
    offer->unlink();
    if (claimed.claim(*offer)) receive(*offer);
  }
}

void Endpoint::drop_until_farewells(int tag, int count) {
  if (refusal_) return;
  inboxes_[tag].farewells_due += count;
  Progress::get().hurry();
}

void Endpoint::drop_unwanted(int tag, Inbox& inbox) {
  while (inbox.farewells_due > 0 && has_arrived(MPI_ANY_SOURCE, tag)) {
    if (inbox.arrivals.front().bytes->empty()) --inbox.farewells_due;
    inbox.arrivals.pop_front();
  }
}

}  // namespace tryst::internal::mpi
