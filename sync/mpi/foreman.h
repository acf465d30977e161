// Keeps one rank's hands busy. An idle hand gets half the stack of another; if none has any, the
// foreman asks a rank picked at random. Only the foreman's fiber touches its state.
//
// The end is found by Mattern's four counters. In each wave, the ranks sum the batches that they
// have sent and received, each joining only while all its hands are idle. If as many had been
// received by one wave as have been sent by the next, then between the two no rank was busy and no
// batch in flight. Every rank sees the same sums, so all stop at the same wave.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <memory>
#include <optional>
#include <random>
#include <vector>

#include "tryst/sync/channel.h"
#include "tryst/sync/future.h"
#include "tryst/sync/mpi/collective.h"
#include "tryst/sync/mpi/hands.h"

namespace tryst::internal::mpi {

class Foreman {
 public:
  Foreman(const Collective& ranks, Hands& hands);

  // Returns once no rank has work and no message is left, with this rank's failure if it had one.
  std::exception_ptr run(Bytes first_jobs);

 private:
  // A message's last byte. Each of the first two gets one of the other two in reply.
  enum class Kind : std::uint8_t { kAsk, kStop, kJobs, kNoJobs };

  void work(std::size_t hand);
  void work_until_all_are_idle();
  void answer_until_all_are_silent();

  void on_notice(const Notice& notice);
  void on_message(Message<Bytes> message);
  void on_wave();

  void send(int rank, Kind kind, Bytes content = {});
  std::optional<Bytes> take_spare_jobs();
  void feed_idle_hands();
  void fail(std::exception_ptr failure);
  void stop();

  const Collective& ranks_;
  Hands& hands_;
  std::vector<Channel<Bytes>> assignments_;
  std::vector<Future<void>> fibers_;
  std::vector<std::size_t> idle_;
  // A reply may find the hands busy again. No rank is asked until one is idle and has taken it.
  std::optional<Bytes> unassigned_;
  std::size_t next_donor_ = 0;

  std::minstd_rand random_;
  int replies_due_ = 0;
  std::chrono::microseconds ask_delay_{0};
  std::chrono::steady_clock::time_point next_ask_;

  std::uint64_t batches_sent_ = 0;
  std::uint64_t batches_received_ = 0;
  std::optional<tryst::mpi::Request> wave_;
  const std::shared_ptr<Collective::Counts> sums_ = std::make_shared<Collective::Counts>();
  std::optional<std::uint64_t> received_by_last_wave_;

  bool stopped_ = false;  // The hands are gone, and any jobs are dropped.
  bool finished_ = false;
  std::exception_ptr failure_;
};

}  // namespace tryst::internal::mpi
