// One rank's part of a crew: a hand for each worker, with a stack of jobs. A foreman (foreman.cc)
// moves batches of jobs between hands and between ranks, without knowing their type.
#pragma once

#include <atomic>
#include <cstddef>
#include <exception>
#include <optional>
#include <vector>

#include "tryst/sched/this_fiber.h"
#include "tryst/sync/channel.h"
#include "tryst/sync/mpi/communicator.h"
#include "tryst/sync/runtime.h"

namespace tryst::internal::mpi {

// What the foreman is told on its own rank.
struct Notice {
  enum class Kind { kIdle, kSpareJobs, kFailure };

  Kind kind;
  std::size_t hand = 0;
  std::exception_ptr failure = nullptr;
};

class Hands {
 public:
  std::size_t count() const { return count_; }

  // Does the jobs of `batch` and those that they add, until the hand's stack is empty.
  virtual void work_through(std::size_t hand, const Bytes& batch) = 0;
  // A batch from that hand's stack, unless it is empty. The hand may be at work.
  virtual std::optional<Bytes> take_half(std::size_t hand) = 0;
  // Once all work has ended.
  virtual Bytes total() = 0;

  const Channel<Notice> notices{unbounded};
  // Set before the foreman looks at the stacks. Their locks order the two sides: either it sees a
  // hand's new jobs, or that hand sees this.
  std::atomic<bool> jobs_wanted{false};

 protected:
  ~Hands() = default;

  void announce_spare_jobs() {
    if (jobs_wanted.load(std::memory_order_relaxed) && jobs_wanted.exchange(false)) {
      notices.try_send({Notice::Kind::kSpareJobs});
    }
  }

 private:
  const std::size_t count_ = static_cast<std::size_t>(worker_count());
};

// Lets the foreman answer other ranks far sooner than the end of a time slice would. Jobs may be
// too short to read the clock after each, so it learns how many to skip.
class Breather {
 public:
  void step() {
    this_fiber::checkpoint();
    if (--countdown_ == 0) pause();
  }

 private:
  void pause();

  int stride_ = 1;
  int countdown_ = 1;
  Nanos last_pause_ = monotonic_now();
};

// Collective. Returns each rank's total.
std::vector<Bytes> run_hands(tryst::mpi::Communicator& communicator, Hands& hands,
                             Bytes first_jobs);

}  // namespace tryst::internal::mpi
