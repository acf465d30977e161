#include "tryst/sync/mpi/share.h"

#include <cstdint>

#include "tryst/sched/jobs/job.h"
#include "tryst/sync/errors.h"
#include "tryst/sync/mpi/endpoint.h"
#include "tryst/sync/mpi/tags.h"

namespace tryst::internal::mpi {
namespace {

void tell_news(Incumbent& incumbent, const Address& to, std::uint64_t number) try {
  const auto send_event = [&](const Bytes& news) {
    tryst::mpi::Writer out;
    out.write(number, news);
    return send_bytes(to, out.take());
  };
  try {
    for (;; incumbent.wait_for_more()) {
      if (const std::optional<Bytes> news = incumbent.news()) sync(send_event(*news));
    }
  } catch (const Killed&) {
    const Shield shield;
    if (const std::optional<Bytes> news = incumbent.news()) poll(send_event(*news));
  }
} catch (const Closed&) {  // The communicator is gone.
}

void hear_news(Incumbent& incumbent, const Address& from, std::uint64_t number) try {
  for (;;) {
    const Message<Bytes> message = sync(receive_bytes(from));
    tryst::mpi::Reader in(message.value);
    if (in.read<std::uint64_t>() == number) incumbent.hear(in.read<Bytes>());
  }
} catch (const Closed&) {
}

}  // namespace
}  // namespace tryst::internal::mpi

namespace tryst::mpi {

// It delegates, so that a failure halfway runs the destructor.
Sharing::Sharing(const Communicator& communicator, const internal::mpi::Incumbent& incumbent)
    : Sharing() {
  namespace detail = internal::mpi;
  // The tags come round again, so each message has its Sharing's number too.
  const std::uint64_t number = communicator.sharings_++;
  const int tag = detail::kFirstShareTag + static_cast<int>(number % detail::kShareTags);
  fibers_.reserve(static_cast<std::size_t>(communicator.size()));
  for (int rank = 0; rank < communicator.size(); ++rank) {
    const bool own = rank == communicator.rank();
    const detail::Address peer{communicator.endpoint_, tag, own ? MPI_ANY_SOURCE : rank};
    fibers_.push_back(spawn({.name = "mpi::share"}, [=, best = incumbent.copy()] {
      own ? detail::hear_news(*best, peer, number) : detail::tell_news(*best, peer, number);
    }));
  }
}

Sharing::~Sharing() {
  const Shield shield;
  for (const Fiber& fiber : fibers_) fiber.kill();
  for (const Fiber& fiber : fibers_) sync(wrap_handler(fiber.join_event(), internal::report_error));
}

}  // namespace tryst::mpi
