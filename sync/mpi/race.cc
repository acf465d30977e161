// Each rank sends rank 0 one report, when its function ends in whatever way. The first report with
// an outcome wins, and rank 0 broadcasts whose it is, which stops the others. The winner then
// broadcasts the outcome.

#include "tryst/sync/mpi/race.h"

#include <exception>
#include <optional>
#include <string>

#include "tryst/sync/errors.h"
#include "tryst/sync/future.h"
#include "tryst/sync/mpi/error.h"
#include "tryst/sync/speculate.h"

namespace tryst::internal::mpi {
namespace {

using tryst::mpi::decode;
using tryst::mpi::encode;

constexpr int kReferee = 0;
constexpr int kNoWinner = -1;

enum class Ending { kNoOutcome, kAnswer, kFailure };

struct Decision {
  int winner = kNoWinner;
  Ending ending = Ending::kNoOutcome;
  int reports_heard = 0;
};

Message<Bytes> next_report(const Collective& ranks) {
  return sync(receive_bytes(ranks.peer(MPI_ANY_SOURCE)));
}

Decision decide(const Collective& ranks) {
  Decision decision;
  while (ranks.rank() == kReferee && decision.winner == kNoWinner &&
         decision.reports_heard < ranks.size()) {
    const Message<Bytes> report = next_report(ranks);
    ++decision.reports_heard;
    decision.ending = decode<Ending>(report.value);
    if (decision.ending != Ending::kNoOutcome) decision.winner = report.source;
  }
  return decode<Decision>(ranks.broadcast(kReferee, encode(decision)));
}

// Empty if the function drops out or loses.
std::optional<Bytes> compete(const std::function<Bytes()>& function,
                             const Future<Decision>& decision) {
  const auto attempt = [&]() -> std::optional<Bytes> {
    try {
      return function();
    } catch (const Killed&) {
      return std::nullopt;
    }
  };
  return select(speculate(attempt),
                decision.get_event().then([](Decision) { return std::optional<Bytes>(); }));
}

}  // namespace

Bytes race_for_bytes(tryst::mpi::Communicator& communicator,
                     const std::function<Bytes()>& function) {
  const Collective ranks(communicator);
  const Future<Decision> pending = future([&] { return decide(ranks); });

  std::optional<Bytes> outcome;
  std::exception_ptr failure;
  try {
    outcome = compete(function, pending);
  } catch (...) {
    failure = std::current_exception();
    outcome = encode(cause_of(failure));
  }

  const Shield shield;
  const Ending ending = failure ? Ending::kFailure : outcome ? Ending::kAnswer : Ending::kNoOutcome;
  sync(send_bytes(ranks.peer(kReferee), encode(ending)));
  const Decision decision = pending.get();
  if (ranks.rank() == kReferee) {
    for (int heard = decision.reports_heard; heard < ranks.size(); ++heard) next_report(ranks);
  }
  Bytes winning;
  if (decision.winner != kNoWinner) {
    winning = ranks.broadcast(decision.winner, std::move(outcome).value_or(Bytes()));
  }
  ranks.barrier();

  if (failure && (decision.winner == ranks.rank() || is_killed(failure))) {
    std::rethrow_exception(failure);
  }
  if (decision.winner == kNoWinner) throw Abandoned("tryst: every rank of the race called exit()");
  if (decision.ending == Ending::kFailure) {
    throw tryst::mpi::Error(decision.winner, MPI_ERR_OTHER, decode<std::string>(winning));
  }
  return winning;
}

}  // namespace tryst::internal::mpi
