// Any MPI_Request as an event.
//
//   auto sum = std::make_shared<double>(part);
//   MPI_Request raw;
//   MPI_Iallreduce(MPI_IN_PLACE, sum.get(), 1, MPI_DOUBLE, MPI_SUM, comm, &raw);
//   const tryst::mpi::Request request(raw, sum);
//   while (!tryst::poll(request.done_event())) do_other_work();
#pragma once

#include <mpi.h>

#include <exception>
#include <memory>

#include "tryst/sync/base_event.h"

namespace tryst::internal::mpi {

// Guarded by the Progress lock until it is done, and constant from then on.
struct Operation {
  void finish(std::exception_ptr failure, ClaimedOffers& claimed);
  void finish(int code, ClaimedOffers& claimed);

  MPI_Request request = MPI_REQUEST_NULL;
  std::shared_ptr<const void> buffer;
  bool done = false;
  MPI_Status status = {};
  std::exception_ptr error;
  OfferQueue<> waiters;
};

// What every offer of this component has in common. None waits as WaitKind::kOutside: the other
// rank may be waiting for a job of this one.
class RemoteOffer : public Offer {
 public:
  void withdraw() noexcept final;
  bool is_external() const final { return true; }

 protected:
  ~RemoteOffer() = default;
};

class OperationOffer final : public RemoteOffer {
 public:
  explicit OperationOffer(const std::shared_ptr<Operation>& operation) : operation_(*operation) {}

  bool try_now() override;
  bool enroll() override;
  const char* describe() const override { return "an MPI request"; }
  MPI_Status result() const;

 private:
  Operation& operation_;
};

}  // namespace tryst::internal::mpi

namespace tryst::mpi {

// A shared handle. The operation goes on whether or not anybody waits for it, or keeps a handle.
class Request {
 public:
  // Takes over a request that has been started: do not test, wait for or free it before it is done.
  // `buffer` is kept until then, so a fiber that is killed or gives up leaves nothing dangling.
  explicit Request(MPI_Request request, std::shared_ptr<const void> buffer = nullptr);

  // Both throw Error if the operation failed. Once it is done, they are ready for good.
  auto done_event() const { return base_event<internal::mpi::OperationOffer>(operation_); }
  MPI_Status wait() const;

  // MPI_Cancel, unless it is done. It still has to complete; MPI_Test_cancelled tells how it did.
  void cancel() const;

  bool operator==(const Request&) const = default;

 private:
  std::shared_ptr<internal::mpi::Operation> operation_;
};

}  // namespace tryst::mpi
