#include "tryst/sync/mpi/progress.h"

#include <algorithm>
#include <chrono>
#include <stdexcept>
#include <string>

#include "tryst/sched/diagnosis/registry.h"
#include "tryst/sync/mpi/error.h"
#include "tryst/sync/mpi/request_errors.h"

namespace tryst::internal::mpi {
namespace {

constexpr Nanos kShortestPause = 20 * kMicrosecond;
constexpr Nanos kLongestPause = kMillisecond;
constexpr char kFinalized[] = "tryst: MPI has been finalized";

void check_thread_level() {
  int flag = 0;
  check(MPI_Finalized(&flag), "MPI_Finalized");
  if (flag != 0) throw std::logic_error(kFinalized);
  check(MPI_Initialized(&flag), "MPI_Initialized");
  if (flag == 0) {
    throw std::logic_error("tryst: MPI is not initialized; make an mpi::Environment in main()");
  }
  int level = 0;
  check(MPI_Query_thread(&level), "MPI_Query_thread");
  if (level == MPI_THREAD_MULTIPLE) return;
  int rank = 0;
  check(MPI_Comm_rank(MPI_COMM_WORLD, &rank), "MPI_Comm_rank");
  const std::string name = level == MPI_THREAD_SINGLE     ? "MPI_THREAD_SINGLE"
                           : level == MPI_THREAD_FUNNELED ? "MPI_THREAD_FUNNELED"
                                                          : "MPI_THREAD_SERIALIZED";
  throw tryst::mpi::Error(rank, MPI_ERR_OTHER,
                          "MPI runs with " + name +
                              ", but fibers change threads; ask MPI_Init_thread for "
                              "MPI_THREAD_MULTIPLE");
}

}  // namespace

Progress& Progress::get() {
  static Progress& progress = *new Progress;  // A Poller is never destroyed.
  return progress;
}

void Progress::start() {
  Progress& self = get();
  const Lock lock;
  if (self.stopped()) throw std::logic_error(kFinalized);
  if (self.thread_.joinable()) return;
  check_thread_level();
  let_request_errors_return();
  // MPI_Finalize begins by deleting the attributes of MPI_COMM_SELF, while all of MPI still works.
  int key = 0;
  check(MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, on_finalize, &key, nullptr),
        "MPI_Comm_create_keyval");
  check(MPI_Comm_set_attr(MPI_COMM_SELF, key, nullptr), "MPI_Comm_set_attr");
  check(MPI_Comm_free_keyval(&key), "MPI_Comm_free_keyval");
  self.thread_ = std::thread([&self] { self.serve(); });
  Poller::add(self);
}

int Progress::on_finalize(MPI_Comm, int, void*, void*) {
  Progress& self = get();
  {
    Lock lock;
    for (const auto& source : self.sources_) source->close(lock.claimed);
  }
  self.wait_for_closings(kForever);
  self.stop();
  return MPI_SUCCESS;
}

bool Progress::wait_for_closings(Nanos patience) {
  const Nanos deadline = later_by(monotonic_now(), patience);
  const auto closing = [](const auto& source) { return source->state == Source::State::kClosing; };
  while (monotonic_now() < deadline) {
    if (const Lock lock; std::ranges::none_of(sources_, closing)) return true;
    std::this_thread::sleep_for(std::chrono::nanoseconds(kLongestPause));
  }
  return false;
}

void Progress::stop() {
  {
    Lock lock;
    if (stopped_.exchange(true)) return;
    const auto error = std::make_exception_ptr(std::logic_error(kFinalized));
    for (const auto& source : sources_) source->fail(error, lock.claimed);
    // They stay listed, for MPI may still use their buffers.
    for (const auto& operation : operations_) operation->finish(error, lock.claimed);
    awaited_.store(false);
  }
  bell_.ring();
  thread_.join();
}

std::shared_ptr<Operation> Progress::watch(MPI_Request request,
                                           std::shared_ptr<const void> buffer) {
  auto operation = std::make_shared<Operation>();
  operation->buffer = std::move(buffer);
  // This also settles null and inactive requests, which MPI_Testsome passes over.
  int done = 0;
  if (const int code = test_request(&request, &done, &operation->status);
      code != MPI_SUCCESS || done != 0) {
    ClaimedOffers none;
    operation->finish(code, none);
  } else {
    operation->request = request;
    operations_.push_back(operation);
    requests_.push_back(request);
    hurry();
  }
  return operation;
}

void Progress::test_operations(Lock& lock) {
  if (requests_.empty() || stopped()) return;
  indices_.resize(requests_.size());
  statuses_.resize(requests_.size());
  int count = 0;
  int code = MPI_SUCCESS;
  // Open MPI looks first and then makes progress, so what has just arrived takes a second call.
  for (int calls = 0; calls < 2 && count == 0 && code == MPI_SUCCESS; ++calls) {
    code = test_requests(static_cast<int>(requests_.size()), requests_.data(), &count,
                         indices_.data(), statuses_.data());
  }
  if (code != MPI_SUCCESS && code != MPI_ERR_IN_STATUS) {
    for (const auto& operation : operations_) operation->finish(code, lock.claimed);
  } else if (count <= 0) {
    return;
  } else {
    for (std::size_t i = 0; i < static_cast<std::size_t>(count); ++i) {
      Operation& operation = *operations_[static_cast<std::size_t>(indices_[i])];
      operation.status = statuses_[i];
      operation.finish(code == MPI_SUCCESS ? code : statuses_[i].MPI_ERROR, lock.claimed);
    }
  }

  requests_.clear();
  for (auto& operation : operations_) {
    if (operation->done) {
      lock.finished.push_back(std::move(operation));
    } else {
      requests_.push_back(operation->request);
    }
  }
  std::erase(operations_, nullptr);
}

void Progress::advance(Lock& lock) {
  if (stopped()) return;
  test_operations(lock);
  bool awaited = false;
  for (const auto& source : sources_) awaited = source->advance(lock.claimed) || awaited;
  std::erase_if(sources_,
                [](const auto& source) { return source->state == Source::State::kClosed; });
  awaited_.store(awaited || !operations_.empty());
}

void Progress::hurry() {
  awaited_.store(true);
  bell_.ring();
}

void Progress::poll() noexcept {
  if (!awaited_.load(std::memory_order_relaxed)) return;  // A hint: serve() misses nothing.
  if (Lock lock(std::try_to_lock); lock) advance(lock);
}

void Progress::serve() {
  const ServiceThread service;
  for (Nanos pause = kShortestPause; !stopped();) {
    const bool hurried = bell_.wait_until(awaited_.load() ? monotonic_now() + pause : kForever);
    pause = hurried ? kShortestPause : std::min(2 * pause, kLongestPause);
    Lock lock;
    advance(lock);
  }
}

}  // namespace tryst::internal::mpi
