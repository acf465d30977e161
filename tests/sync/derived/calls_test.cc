#include <memory>

#include "tests/support/probes.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

FIBER_TEST(Entry, CallsAreAnsweredInAnyOrderByAnyFiber) {
  const Entry<std::unique_ptr<int>, std::unique_ptr<int>> twice;
  const Fiber server = start([&] {
    for (int i = 0; i < 20; ++i) {
      spawn([request = twice.accept()] { request.reply(std::make_unique<int>(2 * *request.arg)); });
    }
  });
  on_fibers(20, [&](int i) { EXPECT_EQ(*twice.call(std::make_unique<int>(i)), 2 * i); });
  server.join();
}

FIBER_TEST(Entry, AcceptsInOrderByTestOrByPriority) {
  const Entry<int, int> entry;
  std::vector<Future<int>> replies;
  for (const int arg : {1, 14, 8, 3, 18, 5}) replies.push_back(entry.promise(arg));
  auto even = [](int n) { return n % 2 == 0; };
  auto last_digit = [](int n) { return n % 10; };
  EXPECT_FALSE(poll(entry.accept_if_event([](int n) { return n < 0; })));
  entry.accept_if(even).reply(0);
  entry.accept_by(last_digit).reply(1);
  entry.accept_by(last_digit, std::not_fn(even)).reply(2);
  for (int i = 3; i < 6; ++i) entry.accept().reply(i);
  std::string order;
  for (const Future<int>& reply : replies) order += std::to_string(reply.get());
  EXPECT_EQ(order, "301452");
}

FIBER_TEST(Entry, ACallThatLosesOrIsDroppedIsNeverSeen) {
  const Entry<int> entry;
  select(entry.call_event(1), timeout(1ms));
  static_cast<void>(entry.promise(2));
  EXPECT_FALSE(poll(entry.accept_event()));
  // A fiber never meets itself.
  EXPECT_FALSE(poll(choose(entry.call_event(3), entry.accept_event().then([](auto) {}))));
}

FIBER_TEST(Entry, BothSidesMayChoose) {
  const Entry<int, int> entries[2];
  std::atomic<int> served = 0;
  std::atomic<int> answered = 0;
  const IVar<void> stop;
  on_fibers(6, [&](int fiber) {
    auto serve = entries[fiber % 2]
                     .accept_if_event([=](int n) { return n % 3 != fiber % 3; })
                     .then([&](auto request) {
                       EXPECT_NE(request.arg % 3, fiber % 3);
                       ++served;
                       request.reply(-request.arg);
                     });
    for (int i = 0; !stop.full(); ++i) {
      auto call = entries[1 - fiber % 2].call_event(i).then([&](int reply) {
        EXPECT_EQ(reply, -i);
        if (++answered == scaled(10'000)) stop.put();
      });
      select(serve, call, stop.get_event(), when(i % 8 == 0, timeout(5us)));
    }
  });
  EXPECT_EQ(served, answered);
}

FIBER_TEST(Entry, TheCallerLearnsHowItsRequestEnded) {
  const Entry<int, int> entry;
  const Future<int> dropped = entry.promise(1);
  entry.accept();
  expect_throws("Abandoned", [&] { dropped.get(); });

  const Future<int> failed = entry.promise(2);
  const auto request = entry.accept();
  request.fail(std::make_exception_ptr(std::range_error("too large")));
  expect_throws("answered already", [&] { request.reply(1); });
  expect_throws("too large", [&] { failed.get(); });

  const Fiber server =
      start_blocked([&] { entry.accept_if([](int) -> bool { throw_error("bad test"); }); });
  expect_throws("Abandoned", [&] { entry.call(3); });
  expect_throws("bad test", [&] { server.join(); });
}

FIBER_TEST(DemandChannel, ComputesOnlyWhatIsAskedFor) {
  const DemandChannel<int> numbers;
  int computed = 0;
  const Fiber producer = start_blocked([&] {
    for (;;)
      numbers.supply([&] { return ++computed < 3 ? computed : throw std::range_error("dry"); });
  });
  EXPECT_EQ(sync(prefer(always(0), numbers.recv_event())), 0);
  EXPECT_EQ(computed, 0);
  EXPECT_EQ(numbers.recv(), 1);
  EXPECT_EQ(numbers.recv(), 2);
  expect_throws("dry", [&] { numbers.recv(); });
  kill_and_join(producer);
  EXPECT_EQ(computed, 3);

  const Future<int> reader = future([&] { return numbers.recv(); });
  const auto demand = numbers.demand();
  demand.reply(1);
  expect_throws("AlreadyFull", [&] { demand.reply(2); });
  EXPECT_EQ(reader.get(), 1);
}

FIBER_TEST(Multicast, EveryPortGetsEveryLaterMessageInOneOrder) {
  const Multicast<int> news;
  news.send(-1);
  const std::array ports{news.port(), news.port(), news.port()};
  std::vector<int> seen[3];
  std::atomic<int> senders = 2;
  on_fibers(5, [&](int i) {
    if (i < 3) {
      const auto& port = ports[static_cast<std::size_t>(i)];
      while (const std::optional<int> n =
                 select(port.next_event(), timeout(5us).then([] { return std::optional(0); }))) {
        if (*n != 0) seen[i].push_back(*n);
      }
      return;
    }
    for (int n = 1; n <= 100; ++n) news.send(i * 1000 + n), this_fiber::yield();
    if (--senders == 0) news.close();
  });
  EXPECT_EQ(seen[0].size(), 200U);
  EXPECT_TRUE(seen[0] == seen[1] && seen[1] == seen[2]);
  expect_throws("Closed", [&] { ports[0].recv(); });
  expect_throws("Closed", [&] { news.send(1); });
}

FIBER_TEST(Multicast, KeepsAMessageOnlyForItsSlowestLivePort) {
  const Multicast<std::shared_ptr<int>> news;
  const auto message = std::make_shared<int>();
  news.send(message);
  EXPECT_EQ(message.use_count(), 1);
  const auto fast = news.port();
  std::optional slow = news.port();
  for (int i = 0; i < 10; ++i) news.send(message), fast.recv();
  EXPECT_EQ(message.use_count(), 11);
  slow->recv();
  EXPECT_EQ(message.use_count(), 10);
  slow.reset();
  EXPECT_EQ(message.use_count(), 1);
}

}  // namespace
}  // namespace tryst::testing
