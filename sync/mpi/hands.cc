#include "tryst/sync/mpi/hands.h"

#include <algorithm>
#include <string>
#include <utility>

#include "tryst/sync/future.h"
#include "tryst/sync/mpi/error.h"
#include "tryst/sync/mpi/foreman.h"
#include "tryst/sync/mpi/progress.h"

namespace tryst::internal::mpi {
namespace {

constexpr Nanos kPauseInterval = 100 * kMicrosecond;
constexpr int kLongestStride = 1 << 14;

// Every rank's total, or the failure of this rank or else of the lowest that had one.
std::vector<Bytes> gather_totals(const Collective& ranks, Hands& hands,
                                 std::exception_ptr failure) {
  tryst::mpi::Writer out;
  try {
    if (!failure) out.write(false, hands.total());
  } catch (...) {
    failure = std::current_exception();
  }
  if (failure) out.write(true, cause_of(failure));
  const std::vector<Bytes> reports = ranks.all_gather(out.take());
  if (failure) std::rethrow_exception(failure);

  std::vector<Bytes> totals;
  for (const Bytes& report : reports) {
    tryst::mpi::Reader in(report);
    if (in.read<bool>()) {
      throw tryst::mpi::Error(static_cast<int>(totals.size()), MPI_ERR_OTHER,
                              in.read<std::string>());
    }
    totals.push_back(in.read<Bytes>());
  }
  return totals;
}

}  // namespace

void Breather::pause() {
  Progress::get().poll();
  this_fiber::yield();
  const Nanos now = monotonic_now();
  const bool early = now - std::exchange(last_pause_, now) < kPauseInterval;
  countdown_ = stride_ = std::clamp(early ? 2 * stride_ : stride_ / 2, 1, kLongestStride);
}

std::vector<Bytes> run_hands(tryst::mpi::Communicator& communicator, Hands& hands,
                             Bytes first_jobs) {
  const Collective ranks(communicator);
  // The other ranks need this one's foreman to the end, so a kill reaches it only as a notice.
  Future<std::vector<Bytes>> totals = future([&] {
    const Shield shield;
    const std::exception_ptr failure = Foreman(ranks, hands).run(std::move(first_jobs));
    return gather_totals(ranks, hands, failure);
  });
  try {
    totals.wait();
  } catch (const Killed&) {
    hands.notices.try_send({.kind = Notice::Kind::kFailure, .failure = std::current_exception()});
    const Shield shield;
    totals.wait();
    throw;
  }
  const Shield shield;
  return std::move(totals).get();
}

}  // namespace tryst::internal::mpi
