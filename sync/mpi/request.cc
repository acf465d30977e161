#include "tryst/sync/mpi/request.h"

#include <utility>

#include "tryst/sync/mpi/error.h"
#include "tryst/sync/mpi/progress.h"

namespace tryst::internal::mpi {

void Operation::finish(std::exception_ptr failure, ClaimedOffers& claimed) {
  if (std::exchange(done, true)) return;
  error = std::move(failure);
  claimed.claim_all(waiters);
}

void Operation::finish(int code, ClaimedOffers& claimed) {
  try {
    check(code, "the request");
    finish(nullptr, claimed);
  } catch (...) {
    finish(std::current_exception(), claimed);
  }
}

void RemoteOffer::withdraw() noexcept {
  const Progress::Lock lock;
  if (linked()) unlink();
}

bool OperationOffer::try_now() {
  Progress::Lock lock;
  if (!operation_.done) Progress::get().test_operations(lock);
  return operation_.done;
}

bool OperationOffer::enroll() {
  const Progress::Lock lock;
  if (operation_.done) return claim();
  join_queue(operation_.waiters);
  Progress::get().hurry();
  return false;
}

MPI_Status OperationOffer::result() const {
  if (operation_.error) std::rethrow_exception(operation_.error);
  return operation_.status;
}

}  // namespace tryst::internal::mpi

namespace tryst::mpi {

using internal::mpi::Progress;

Request::Request(MPI_Request request, std::shared_ptr<const void> buffer) {
  Progress::start();
  const Progress::Lock lock;
  operation_ = Progress::get().watch(request, buffer);
}

MPI_Status Request::wait() const { return sync(done_event()); }

void Request::cancel() const {
  const Progress::Lock lock;
  if (operation_->done) return;
  internal::mpi::check(MPI_Cancel(&operation_->request), "MPI_Cancel");
  Progress::get().hurry();
}

}  // namespace tryst::mpi
