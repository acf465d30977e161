// One rank's end of a Communicator's messages.
//
// A send is an MPI_Issend, which completes only once the other rank has matched it: that bounds the
// messages on their way, and tells when none is left. A message is matched only for a receive that
// is on offer, or to be dropped. It lands in an inbox first, where it stays if that receive is not
// chosen.
#pragma once

#include <mpi.h>

#include <cstddef>
#include <deque>
#include <exception>
#include <list>
#include <map>
#include <memory>
#include <utility>

#include "tryst/sync/mpi/offers.h"
#include "tryst/sync/mpi/progress.h"

namespace tryst::internal::mpi {

// MPI counts in ints. Throws std::length_error for more.
int to_count(std::size_t bytes);

class Endpoint final : public Source {
 public:
  // Collective, and blocks its thread.
  explicit Endpoint(MPI_Comm parent);

  int rank() const { return rank_; }
  int size() const { return size_; }
  void check_rank(int rank) const;

  // The rest needs the Progress lock.

  // Throws if it has failed or is closed.
  MPI_Comm comm_for_collectives() const;
  // Done once every rank has closed.
  const std::shared_ptr<Operation>& closing() const { return closing_; }

  // Only for try_now(), since it claims other offers.
  void make_room(const SendOffer& offer, Progress::Lock& lock);

  // These claim no other offer, so enroll() may call them. An offer can also complete by failing.
  bool can_send(const SendOffer& offer);
  void send(SendOffer& offer) noexcept;
  void queue(SendOffer& offer);
  bool can_receive(const ReceiveOffer& offer);
  void receive(ReceiveOffer& offer) noexcept;
  void queue(ReceiveOffer& offer);

  // Drops what comes with `tag` from now on, up to the last of that many empty messages.
  void drop_until_farewells(int tag, int count);

  bool advance(ClaimedOffers& claimed) noexcept override;
  void close(ClaimedOffers& claimed) noexcept override;
  void fail(std::exception_ptr error, ClaimedOffers& claimed) noexcept override;

 private:
  // Towards one rank, with one tag.
  struct Route {
    bool has_room();

    std::deque<std::shared_ptr<Operation>> unmatched;
    OfferQueue<SendOffer> senders;
  };

  struct Arrival {
    int source;
    std::shared_ptr<Bytes> bytes;
    std::shared_ptr<Operation> transfer;
  };

  // For one tag.
  struct Inbox {
    std::list<Arrival>::iterator first_from(int source);

    std::list<Arrival> arrivals;  // In the order matched.
    OfferQueue<ReceiveOffer> receivers;
    int farewells_due = 0;
  };

  Route& route_of(const SendOffer& offer);
  bool match(int source, int tag);
  bool has_arrived(int source, int tag);
  void drop_unwanted(int tag, Inbox& inbox);
  void serve(Route& route, ClaimedOffers& claimed);
  void serve(Inbox& inbox, ClaimedOffers& claimed);
  void fail_soon(std::exception_ptr error);
  void refuse_all(std::exception_ptr error, ClaimedOffers& claimed);
  void go_on_closing(ClaimedOffers& claimed);

  // Two duplicates, so that the closing barrier never meets another rank's unfinished collective.
  MPI_Comm messages_ = MPI_COMM_NULL;
  MPI_Comm collectives_ = MPI_COMM_NULL;
  int rank_ = 0;
  int size_ = 0;

  // Only those in use.
  std::map<std::pair<int, int>, Route> routes_;
  std::map<int, Inbox> inboxes_;

  std::exception_ptr refusal_;  // What new offers get, once it has failed or is not open.
  std::exception_ptr failure_;  // For advance() to pass on to those who wait.
  std::shared_ptr<Operation> barrier_;
  const std::shared_ptr<Operation> closing_ = std::make_shared<Operation>();
};

}  // namespace tryst::internal::mpi
