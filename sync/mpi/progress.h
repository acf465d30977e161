// MPI moves only while somebody calls it, and cannot wake a thread. So it is polled: by workers
// that run out of work, by the monitor, and by a thread that backs off while nothing happens and
// sleeps while nothing is awaited. One lock guards the state of the whole component.
#pragma once

#include <mpi.h>

#include <atomic>
#include <exception>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

#include "tryst/runtime/clock.h"
#include "tryst/runtime/doorbell.h"
#include "tryst/sched/offer.h"
#include "tryst/sched/workers/poller.h"
#include "tryst/sync/mpi/request.h"

namespace tryst::internal::mpi {

// Something besides requests that needs polling. All of these are called under the lock.
class Source {
 public:
  enum class State { kOpen, kClosing, kClosed };

  // Returns whether it is waiting for anything.
  virtual bool advance(ClaimedOffers& claimed) noexcept = 0;
  virtual void close(ClaimedOffers& claimed) noexcept = 0;
  // Ends at once, with no further call to MPI.
  virtual void fail(std::exception_ptr error, ClaimedOffers& claimed) noexcept = 0;

  State state = State::kOpen;

 protected:
  ~Source() = default;
};

class Progress final : Poller {
 public:
  // Never held across a safe point. In enroll() it is const, so that it can claim nobody: resuming
  // waits for that fiber to suspend, and it may be the caller, or be waiting for the caller.
  class Lock {
   public:
    Lock() : lock_(get().mutex_) {}
    explicit Lock(std::try_to_lock_t tag) : lock_(get().mutex_, tag) {}
    explicit operator bool() const { return lock_.owns_lock(); }

    // These two are let go after the lock is: a buffer's destructor is the user's code.
    std::vector<std::shared_ptr<Operation>> finished;
    ClaimedOffers claimed;

   private:
    std::unique_lock<std::mutex> lock_;
  };

  // Throws, naming the cause, unless MPI is running with MPI_THREAD_MULTIPLE.
  static void start();
  static Progress& get();

  // These need the lock.
  std::shared_ptr<Operation> watch(MPI_Request request, std::shared_ptr<const void> buffer);
  void add(std::shared_ptr<Source> source) { sources_.push_back(std::move(source)); }
  void test_operations(Lock& lock);
  // Something new is awaited, or is under way: poll soon.
  void hurry();

  // These take it.
  void poll() noexcept override;
  bool wait_for_closings(Nanos patience);
  void stop();

  bool stopped() const { return stopped_.load(); }

 private:
  static int on_finalize(MPI_Comm, int, void*, void*);

  void worker_sleeps() noexcept override {}
  void advance(Lock& lock);
  void serve();

  std::mutex mutex_;
  std::vector<std::shared_ptr<Source>> sources_;
  std::vector<std::shared_ptr<Operation>> operations_;
  std::vector<MPI_Request> requests_;  // In step with `operations_`.
  std::vector<int> indices_;           // Scratch space for MPI_Testsome, as is the next.
  std::vector<MPI_Status> statuses_;

  // Both are written under the lock.
  std::atomic<bool> awaited_{false};
  std::atomic<bool> stopped_{false};
  Doorbell bell_;
  std::thread thread_;
};

}  // namespace tryst::internal::mpi
