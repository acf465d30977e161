#include "tryst/sync/mpi/foreman.h"

#include <algorithm>
#include <utility>

#include "tryst/sync/choose.h"
#include "tryst/sync/constant_events.h"
#include "tryst/sync/timeout.h"

namespace tryst::internal::mpi {
namespace {

constexpr std::chrono::microseconds kShortestAskDelay(25);
constexpr std::chrono::microseconds kLongestAskDelay(1000);

}  // namespace

Foreman::Foreman(const Collective& ranks, Hands& hands)
    : ranks_(ranks), hands_(hands), random_(static_cast<unsigned>(ranks.rank()) + 1) {
  for (std::size_t hand = 0; hand < hands.count(); ++hand) {
    assignments_.emplace_back(1);
    idle_.push_back(hand);
  }
}

std::exception_ptr Foreman::run(Bytes first_jobs) {
  for (const std::size_t hand : idle_) fibers_.push_back(future([this, hand] { work(hand); }));
  unassigned_ = std::move(first_jobs);
  work_until_all_are_idle();
  stop();
  answer_until_all_are_silent();
  return failure_;
}

// On the hand's own fiber.
void Foreman::work(std::size_t hand) {
  try {
    for (;;) {
      hands_.work_through(hand, assignments_[hand].recv());
      hands_.notices.try_send({Notice::Kind::kIdle, hand});
    }
  } catch (...) {
    hands_.notices.try_send({Notice::Kind::kFailure, hand, std::current_exception()});
  }
}

void Foreman::work_until_all_are_idle() {
  const tryst::mpi::Request no_wave(MPI_REQUEST_NULL);
  while (!finished_) {
    feed_idle_hands();
    if (!wave_ && (stopped_ || idle_.size() == hands_.count())) {
      *sums_ = {batches_sent_, batches_received_};
      wave_ = ranks_.start_sum(sums_);
    }
    const bool may_ask = !stopped_ && !idle_.empty() && replies_due_ == 0 && ranks_.size() > 1;
    const auto ask = [this] {
      const auto others = static_cast<unsigned>(ranks_.size() - 1);
      send((ranks_.rank() + 1 + static_cast<int>(random_() % others)) % ranks_.size(), Kind::kAsk);
    };
    select(hands_.notices.recv_event().then([this](const Notice& notice) { on_notice(notice); }),
           receive_bytes(ranks_.peer(MPI_ANY_SOURCE)).then([this](Message<Bytes> message) {
             on_message(std::move(message));
           }),
           when(wave_.has_value(),
                wave_.value_or(no_wave).done_event().then([this](MPI_Status) { on_wave(); })),
           when(may_ask, at(next_ask_).then(ask)));
  }
}

// A rank enters the barrier once it has had all its replies, and goes on giving them until it
// opens.
void Foreman::answer_until_all_are_silent() {
  const auto messages = receive_bytes(ranks_.peer(MPI_ANY_SOURCE));
  while (replies_due_ > 0) on_message(sync(messages));
  const tryst::mpi::Request barrier = ranks_.start_barrier();
  for (bool open = false; !open;) {
    select(barrier.done_event().then([&](MPI_Status) { open = true; }),
           messages.then([this](Message<Bytes> message) { on_message(std::move(message)); }));
  }
}

void Foreman::on_notice(const Notice& notice) {
  if (notice.kind == Notice::Kind::kIdle) idle_.push_back(notice.hand);
  if (notice.kind == Notice::Kind::kFailure) fail(notice.failure);
}

void Foreman::on_message(Message<Bytes> message) {
  const auto kind = static_cast<Kind>(message.value.back());
  message.value.pop_back();
  switch (kind) {
    case Kind::kStop:
      stop();
      [[fallthrough]];
    case Kind::kAsk:
      if (std::optional<Bytes> batch = take_spare_jobs()) {
        ++batches_sent_;
        send(message.source, Kind::kJobs, std::move(*batch));
      } else {
        send(message.source, Kind::kNoJobs);
      }
      break;
    case Kind::kJobs:
      --replies_due_;
      ++batches_received_;
      ask_delay_ = {};
      unassigned_ = std::move(message.value);
      break;
    case Kind::kNoJobs:
      --replies_due_;
      ask_delay_ = std::clamp(2 * ask_delay_, kShortestAskDelay, kLongestAskDelay);
      next_ask_ = now() + ask_delay_;
      break;
  }
}

void Foreman::on_wave() {
  wave_.reset();
  const auto [sent, received] = *sums_;
  finished_ = std::exchange(received_by_last_wave_, received) == sent;
}

// Never waits for long: at most four messages are on their way to any one rank.
void Foreman::send(int rank, Kind kind, Bytes content) {
  if (kind == Kind::kAsk || kind == Kind::kStop) ++replies_due_;
  content.push_back(static_cast<std::byte>(kind));
  sync(send_bytes(ranks_.peer(rank), std::move(content)));
}

std::optional<Bytes> Foreman::take_spare_jobs() {
  try {
    for (std::size_t tried = 0; !stopped_ && tried < hands_.count(); ++tried) {
      if (auto batch = hands_.take_half(next_donor_++ % hands_.count())) return batch;
    }
  } catch (...) {
    fail(std::current_exception());
  }
  return std::nullopt;
}

void Foreman::feed_idle_hands() {
  hands_.jobs_wanted.store(true);
  for (; !stopped_ && !idle_.empty(); idle_.pop_back()) {
    std::optional<Bytes> batch = unassigned_ ? std::exchange(unassigned_, {}) : take_spare_jobs();
    if (!batch) return;
    assignments_[idle_.back()].try_send(std::move(*batch));
  }
  hands_.jobs_wanted.store(false);
}

void Foreman::fail(std::exception_ptr failure) {
  if (stopped_) return;
  failure_ = std::move(failure);
  for (int rank = 0; rank < ranks_.size(); ++rank) {
    if (rank != ranks_.rank()) send(rank, Kind::kStop);
  }
  stop();
}

void Foreman::stop() {
  stopped_ = true;
  for (const Future<void>& fiber : fibers_) fiber.kill();
  fibers_.clear();  // Waits until they have unwound.
}

}  // namespace tryst::internal::mpi
