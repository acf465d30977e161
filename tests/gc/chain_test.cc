// Dropping objects that hold the last handles to each other.
#include <any>
#include <array>
#include <memory>
#include <optional>
#include <thread>
#include <vector>

#include "tests/support/probes.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

// Even at 16 bytes of stack for each link, this would overflow.
constexpr int kLinks = 10'000;
constexpr std::size_t kSmallStack = std::size_t{64} << 10;

// `hold` gives a new object that holds its argument.
void drop_a_chain(std::any (*hold)(std::any)) {
  const auto end = std::make_shared<int>();
  std::any chain = end;
  for (int i = 0; i < kLinks; ++i) chain = hold(std::move(chain));
  spawn({.stack_size = kSmallStack}, [&] {
    chain.reset();
    EXPECT_EQ(end.use_count(), 1);
  }).join();
}

std::any in_an_ivar(std::any rest) {
  const IVar<std::any> cell;
  cell.put(std::move(rest));
  return cell;
}

FIBER_TEST(Chain, OfIVars) { drop_a_chain(in_an_ivar); }

FIBER_TEST(Chain, OfChannels) {
  drop_a_chain([](std::any rest) -> std::any {
    const Channel<std::any> channel(1);
    channel.send(std::move(rest));
    return channel;
  });
}

FIBER_TEST(Chain, OfMVars) {
  drop_a_chain([](std::any rest) -> std::any { return MVar<std::any>(std::move(rest)); });
}

FIBER_TEST(Chain, OfArrays) {
  drop_a_chain([](std::any rest) -> std::any {
    const IArray<std::any> array(2);
    array.put(1, std::move(rest));
    return array;
  });
}

FIBER_TEST(Chain, OfMulticastMessages) {
  drop_a_chain([](std::any rest) -> std::any {
    const Multicast<std::any> news;
    auto port = news.port();
    news.send(std::move(rest));
    return port;
  });
}

FIBER_TEST(Chain, OfEvents) {
  drop_a_chain([](std::any rest) -> std::any {
    return Event<void>(always().then([rest = std::move(rest)] {}));
  });
}

FIBER_TEST(Chain, OfReplies) {
  drop_a_chain([](std::any rest) -> std::any {
    const Entry<void, std::any> entry;
    const Future<std::any> withdrawn = entry.promise();
    auto request = entry.accept();
    withdrawn.kill();
    withdrawn.wait();
    request.reply(std::move(rest));
    return request;
  });
}

FIBER_TEST(Chain, OfFinishedFutures) {
  drop_a_chain([](std::any rest) -> std::any {
    Future<std::any> result = future([&] { return std::move(rest); });
    result.wait();
    return result;
  });
}

TEST(Chain, OfUnstartedFutures) {
  run({.workers = 1, .stack_size = kSmallStack}, [] {
    start([] {
      Future<int> last = future([] { return 0; });
      for (int i = 0; i < kLinks; ++i) last = future([last] { return last.get() + 1; });
    }).join();
  });
}

TEST(Chain, EndsWithItsThread) {
  const auto end = std::make_shared<int>();
  std::thread([&] {
    thread_local std::any chain = end;
    for (int i = 0; i < scaled(300'000); ++i) chain = in_an_ivar(std::move(chain));
    sync(timeout(1us));  // The thread's record is made after `chain`, and so ends before it.
  }).join();
  EXPECT_EQ(end.use_count(), 1);
}

FIBER_TEST(Chain, MayBranchAndBlockAsItGoes) {
  std::atomic<int> ended = 0;
  on_fibers(4, [&](int) {
    std::any chain;
    for (int i = 0; i < 300; ++i) {
      auto leaf = std::make_shared<OnExit>([&] {
        this_fiber::yield();
        ++ended;
      });
      chain = in_an_ivar(std::array{in_an_ivar(std::move(leaf)), std::move(chain)});
    }
  });
  EXPECT_EQ(ended.load(), 1200);
}

FIBER_TEST(Chain, AShallowOneKeepsItsOrderDespiteLargeFrames) {
  std::vector<int> order;
  std::any chain;
  for (int i = 0; i < 4; ++i) {
    chain = in_an_ivar(std::make_shared<OnExit>([&order, i, rest = std::move(chain)]() mutable {
      volatile char frame[8192] = {};
      rest.reset();
      order.push_back(i + frame[0]);
    }));
  }
  chain.reset();
  EXPECT_EQ(order, (std::vector{0, 1, 2, 3}));
}

}  // namespace
}  // namespace tryst::testing
