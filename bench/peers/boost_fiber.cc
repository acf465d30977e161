// Boost.Fiber's side of the fiber and channel workloads. It has no select.

#include <array>
#include <boost/fiber/algo/work_stealing.hpp>
#include <boost/fiber/buffered_channel.hpp>
#include <boost/fiber/condition_variable.hpp>
#include <boost/fiber/fiber.hpp>
#include <boost/fiber/mutex.hpp>
#include <boost/fiber/operations.hpp>
#include <boost/fiber/unbuffered_channel.hpp>
#include <boost/version.hpp>
#include <cstdint>
#include <latch>
#include <mutex>
#include <numeric>
#include <string>
#include <thread>
#include <vector>

#include "bench/harness/suite.h"
#include "bench/workloads/locks.h"
#include "bench/workloads/messages.h"

namespace bench {
namespace {

namespace fibers = boost::fibers;
using Rendezvous = fibers::unbuffered_channel<int64_t>;
using Buffer = fibers::buffered_channel<int64_t>;

// Boost's own stack pool is not thread-safe, so stacks are cached for each thread here.
// Nothing is inlined, because a fiber may change threads between two calls.
class CachedStack {
 public:
  [[gnu::noinline]] static boost::context::stack_context allocate() {
    std::vector<boost::context::stack_context>& spare = spare_stacks();
    if (spare.empty()) return fibers::fixedsize_stack(kSize).allocate();
    const boost::context::stack_context stack = spare.back();
    spare.pop_back();
    return stack;
  }

  [[gnu::noinline]] static void deallocate(boost::context::stack_context& stack) {
    std::vector<boost::context::stack_context>& spare = spare_stacks();
    if (spare.size() < kMaxSpare) {
      spare.push_back(stack);
    } else {
      fibers::fixedsize_stack(kSize).deallocate(stack);
    }
  }

 private:
  static constexpr std::size_t kSize = 16384;
  static constexpr std::size_t kMaxSpare = 524'288;

  // Never destroyed: a scheduler frees its last stacks while its thread exits.
  static std::vector<boost::context::stack_context>& spare_stacks() {
    thread_local auto* spare = new std::vector<boost::context::stack_context>;
    return *spare;
  }
};

template <class Function>
fibers::fiber spawn(Function function, fibers::launch policy = fibers::launch::post) {
  return {policy, std::allocator_arg, CachedStack(), std::move(function)};
}

// Runs `function(i)` for each i below `kCount` on a fiber of its own, and adds up the results.
template <int kCount, class Function>
int64_t sum_on_fibers(Function function) {
  std::array<int64_t, kCount> sums{};
  std::array<fibers::fiber, kCount> all;
  for (unsigned i = 0; i < kCount; ++i) all[i] = spawn([&, i] { sums[i] = function(i); });
  for (fibers::fiber& fiber : all) fiber.join();
  return std::accumulate(sums.begin(), sums.end(), int64_t{0});
}

int64_t yield(Trial& trial) {
  return sum_on_fibers<kYielders>([n = trial.size()](int64_t first) {
    int64_t sum = 0;
    for (int64_t i = first; i < n; i += kYielders) {
      boost::this_fiber::yield();
      sum += i;
    }
    return sum;
  });
}

int64_t spawn_join(Trial& trial) {
  int64_t sum = 0;
  for (int64_t i = 0; i < trial.size(); ++i)
    spawn([&sum, i] { sum += i; }, fibers::launch::dispatch).join();
  return sum;
}

// A leaf that is dispatched and detached gives its stack back at once. A child's last touch of
// its parent's channel is to unlock it, so the parent may leave once it has popped every report.
void skynet_node(Buffer& parent, int64_t first, int64_t leaves) {
  if (leaves == 1) {
    parent.push(first);
    return;
  }
  Buffer reports(16);  // The size must be a power of two.
  const int64_t each = leaves / kSkynetFanOut;
  for (int i = 0; i < kSkynetFanOut; ++i, first += each) {
    spawn([&reports, first, each] { skynet_node(reports, first, each); }, fibers::launch::dispatch)
        .detach();
  }
  int64_t sum = 0;
  for (int i = 0; i < kSkynetFanOut; ++i) sum += reports.value_pop();
  parent.push(sum);
}

int64_t skynet(Trial& trial) {
  Buffer result(2);
  spawn([&] { skynet_node(result, 0, trial.size()); }).join();
  return result.value_pop();
}

void do_nothing() {}

template <void (*kWork)()>
int64_t hand_over(Trial& trial) {
  const int64_t n = trial.size();
  Rendezvous channel;
  fibers::fiber sender = spawn([&channel, n] {
    for (int64_t i = 0; i < n; ++i) {
      kWork();
      channel.push(i);
    }
  });
  int64_t sum = 0;
  for (int64_t i = 0; i < n; ++i) {
    sum += channel.value_pop();
    kWork();
  }
  sender.join();
  return sum;
}

int64_t request_reply(Trial& trial) {
  const int64_t n = trial.size();
  Rendezvous requests;
  Rendezvous replies;
  fibers::fiber server = spawn([&, n] {
    for (int64_t i = 0; i < n; ++i) replies.push(requests.value_pop());
  });
  int64_t sum = 0;
  for (int64_t i = 0; i < n; ++i) {
    requests.push(i);
    sum += replies.value_pop();
  }
  server.join();
  return sum;
}

int64_t buffered(Trial& trial) {
  Buffer channel(kBufferSlots);
  return sum_on_fibers<2 * kBufferPairs>([&channel, n = trial.size()](int64_t index) {
    int64_t sum = 0;
    if (index < kBufferPairs) {
      for (int64_t i = index; i < n; i += kBufferPairs) channel.push(i);
    } else {
      for (int64_t i = 0; i < n; i += kBufferPairs) sum += channel.value_pop();
    }
    return sum;
  });
}

// The calling thread is one of the workers. Alone it keeps the default round-robin scheduler,
// which is the faster, and work stealing needs a second thread.
class BoostFiberHost : public Host {
 public:
  explicit BoostFiberHost(int workers) : enrolled_(workers) {
    if (workers == 1) return;
    for (int i = 1; i < workers; ++i) {
      threads_.emplace_back([this, workers] {
        enrol(workers);
        std::unique_lock lock(mutex_);
        stopped_.wait(lock, [this] { return stopping_; });
      });
    }
    enrol(workers);
  }

  ~BoostFiberHost() override {
    const std::scoped_lock lock(mutex_);
    stopping_ = true;
    stopped_.notify_all();
  }

  // On a new fiber, because a thread's main fiber cannot migrate.
  void run(Trial& trial) override {
    fibers::fiber([&trial] { trial.run(); }).join();
  }

 private:
  // No thread may look for a victim until all have a scheduler.
  void enrol(int workers) {
    fibers::use_scheduling_algorithm<fibers::algo::work_stealing>(static_cast<uint32_t>(workers));
    enrolled_.arrive_and_wait();
  }

  std::latch enrolled_;
  fibers::mutex mutex_;
  fibers::condition_variable stopped_;
  bool stopping_ = false;
  std::vector<std::jthread> threads_;
};

const Registration kRegistration([](Suite& suite) {
  suite.add_runtime<BoostFiberHost>(kBoostFiber, std::to_string(BOOST_VERSION / 100'000) + '.' +
                                                     std::to_string(BOOST_VERSION / 100 % 1000));
  suite.enter("yield", kBoostFiber, yield);
  suite.enter("spawn_join", kBoostFiber, spawn_join);
  suite.enter("skynet", kBoostFiber, skynet);
  suite.enter("rendezvous", kBoostFiber, hand_over<do_nothing>);
  suite.enter("request_reply", kBoostFiber, request_reply);
  suite.enter("buffered", kBoostFiber, buffered);
  suite.enter("condition", kBoostFiber, [](Trial& trial) {
    return take_turns<fibers::mutex, fibers::condition_variable>(
        trial, [](auto player) { return spawn(player); });
  });
  suite.enter("pipeline", kBoostFiber, hand_over<work_one_stage>);
});

}  // namespace
}  // namespace bench
