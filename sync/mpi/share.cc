// Ranks leave a Sharing when they like, so others may still be sending to one that has left. Each
// rank's last message to each other is therefore an empty farewell, and one that leaves has its
// endpoint drop all that comes until it has had them all.
#include "tryst/sync/mpi/share.h"

#include <cstdint>
#include <utility>

#include "tryst/sched/jobs/job.h"
#include "tryst/sync/errors.h"
#include "tryst/sync/mpi/endpoint.h"
#include "tryst/sync/mpi/tags.h"

namespace tryst::internal::mpi {
namespace {

// It goes even if the window is full, since leaving waits for no other rank.
void send_last_words(const Address& to, Bytes bytes) {
  const Letter letter(to, std::move(bytes));
  SendOffer offer(letter);
  {
    const Progress::Lock lock;
    to.endpoint->send(offer);
  }
  offer.result();
}

void tell_until_killed(Incumbent& incumbent, const Address& to, std::uint64_t number) {
  const auto numbered = [number](const Bytes& news) {
    tryst::mpi::Writer out;
    out.write(number, news);
    return out.take();
  };
  try {
    for (;; incumbent.wait_for_more()) {
      if (const std::optional<Bytes> news = incumbent.news()) sync(send_bytes(to, numbered(*news)));
    }
  } catch (const Killed&) {
    const Shield shield;
    if (const std::optional<Bytes> news = incumbent.news()) send_last_words(to, numbered(*news));
  }
}

void tell_news(Incumbent& incumbent, const Address& to, std::uint64_t number) try {
  try {
    tell_until_killed(incumbent, to, number);
  } catch (...) {
    send_last_words(to, {});
    throw;
  }
  send_last_words(to, {});
} catch (const Closed&) {  // The communicator is gone.
}

void hear_news(Incumbent& incumbent, const Address& from, std::uint64_t number) {
  int farewells_due = from.endpoint->size() - 1;
  try {
    for (;;) {
      const Message<Bytes> message = sync(receive_bytes(from));
      tryst::mpi::Reader in(message.value);
      if (message.value.empty()) {
        --farewells_due;
      } else if (in.read<std::uint64_t>() == number) {
        incumbent.hear(in.read<Bytes>());
      }
    }
  } catch (const Closed&) {
  } catch (...) {
    const Progress::Lock lock;
    from.endpoint->drop_until_farewells(from.tag, farewells_due);
    throw;
  }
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
