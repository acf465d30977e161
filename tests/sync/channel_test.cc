#include "tryst/sync/channel.h"

#include <atomic>
#include <optional>
#include <vector>

#include "tests/support/probes.h"
#include "tryst/sync/any_event.h"
#include "tryst/sync/choose_range.h"
#include "tryst/sync/timeout.h"

namespace tryst::testing {
namespace {

using Ints = Channel<int>;

std::vector<Ints> each_kind_of_channel() { return {Ints(), Ints(1), Ints(unbounded)}; }

void fill_buffer(const Ints& channel) {
  while (channel.try_send(-1)) {
  }
}

struct SendForm {
  const char* name;
  bool waits;
  void (*send)(const Ints&, int);
};

struct ReceiveForm {
  const char* name;
  bool waits;
  int (*receive)(const Ints&);
};

constexpr SendForm kSendForms[] = {
    {"send", true, [](const Ints& to, int n) { to.send(n); }},
    {"Sender", true, [](const Ints& to, int n) { to.sender().send(n); }},
    {"send_event", true, [](const Ints& to, int n) { sync(to.send_event(n)); }},
    {"send_from", true, [](const Ints& to, int n) { sync(to.send_from(n)); }},
    {"select", true, [](const Ints& to, int n) { select(to.send_event(n), timeout(1h)); }},
    {"Event", true, [](const Ints& to, int n) { sync(Event<void>(to.send_event(n))); }},
    {"try_send", false,
     [](const Ints& to, int n) {
       while (!to.try_send(n)) this_fiber::yield();
     }},
    {"poll", false,
     [](const Ints& to, int n) {
       while (!poll(to.send_event(n))) this_fiber::yield();
     }},
};

constexpr ReceiveForm kReceiveForms[] = {
    {"recv", true, [](const Ints& from) { return from.recv(); }},
    {"Receiver", true, [](const Ints& from) { return from.receiver().recv(); }},
    {"recv_event", true, [](const Ints& from) { return sync(from.recv_event()); }},
    {"select", true,
     [](const Ints& from) { return select(from.recv_event(), Ints().recv_event()); }},
    {"Event", true, [](const Ints& from) { return sync(Event<int>(from.recv_event())); }},
    {"range", true, [](const Ints& from) { return select(std::vector{from.recv_event()}); }},
    {"next", true, [](const Ints& from) { return from.next().value_or(-2); }},
    {"next_event", true, [](const Ints& from) { return sync(from.next_event()).value_or(-2); }},
    {"for", true,
     [](const Ints& from) {
       for (const int n : from) return n;
       return -2;
     }},
    {"try_recv", false,
     [](const Ints& from) {
       for (;; this_fiber::yield()) {
         if (const std::optional<int> n = from.try_recv()) return *n;
       }
     }},
    {"poll", false,
     [](const Ints& from) {
       for (;; this_fiber::yield()) {
         if (const std::optional<int> n = poll(from.recv_event())) return *n;
       }
     }},
};

template <class C>
concept CanSend = requires(C channel) { channel.send(1); } || requires(C channel) {
  channel.try_send(1);
} || requires(C channel) { channel.send_event(1); };
template <class C>
concept CanReceive = requires(C channel) { channel.recv(); } || requires(C channel) {
  channel.try_recv();
} || requires(C channel) { channel.recv_event(); };

static_assert(CanSend<Sender<int>> && !CanReceive<Sender<int>>);
static_assert(CanReceive<Receiver<int>> && !CanSend<Receiver<int>>);
static_assert(!std::constructible_from<Ints, Sender<int>>);

FIBER_TEST(Channel, EveryFormOfSendMeetsEveryFormOfReceive) {
  for (const Ints& channel : each_kind_of_channel()) {
    for (const SendForm& out : kSendForms) {
      for (const ReceiveForm& in : kReceiveForms) {
        // Two that never wait have nowhere to meet but a buffer.
        if (!out.waits && !in.waits && channel.capacity() == 0) continue;
        const Fiber sender = start([&] {
          out.send(channel, 1);
          out.send(channel, 2);
        });
        const int first = in.receive(channel);
        EXPECT_EQ(10 * first + in.receive(channel), 12) << out.name << " to " << in.name;
        sender.join();
      }
    }
  }
}

FIBER_TEST(Channel, SendWaitsOnceTheBufferIsFull) {
  for (const int capacity : {0, 1, 3, 100}) {
    const Ints channel(capacity);
    std::atomic<int> sent = 0;
    const Fiber sender = start_blocked([&] {
      for (;; ++sent) channel.send(sent);
    });
    EXPECT_EQ(sent.load(), capacity);
    EXPECT_EQ(channel.recv(), 0);
    wait_until_others_block();
    EXPECT_EQ(sent.load(), capacity + 1);
    kill_and_join(sender);
  }
}

FIBER_TEST(Channel, LargeBuffersKeepOrderAsTheyGrow) {
  for (const Ints& channel : {Ints(unbounded), Ints(std::size_t{1} << 40)}) {
    int sent = 0;
    int received = 0;
    for (int burst = 1; burst < scaled(100'000); burst *= 3) {
      for (int i = 0; i < burst; ++i) channel.send(sent++);
      while (received < sent - burst / 2) ASSERT_EQ(channel.recv(), received++);
    }
  }
}

FIBER_TEST(Channel, WaitingSendersAreServedInOrder) {
  for (const int capacity : {0, 2}) {
    const Ints channel(capacity);
    fill_buffer(channel);
    for (int i = 0; i < 6; ++i) start_blocked([=] { kSendForms[i].send(channel, i); });
    for (int i = -capacity; i < 6; ++i) EXPECT_EQ(channel.recv(), i < 0 ? -1 : i);
  }
}

FIBER_TEST(Channel, WaitingReceiversAreServedInOrder) {
  for (const Ints& channel : each_kind_of_channel()) {
    for (int i = 0; i < 6; ++i) {
      start_blocked([=] { EXPECT_EQ(kReceiveForms[i].receive(channel), i); });
    }
    for (int i = 0; i < 6; ++i) channel.send(i);
  }
}

FIBER_TEST(Channel, ManyToManyDeliversEachValueOnceAndEachSenderInOrder) {
  constexpr int kEach = scaled(20'000);
  for (const Ints& channel : each_kind_of_channel()) {
    std::vector<int> arrivals(std::size_t{4} * kEach);
    on_fibers(8, [&](int who) {
      int latest[4] = {-1, -1, -1, -1};
      for (int i = 0; i < kEach; ++i) {
        if (who < 4) {
          channel.send(4 * i + who);
          continue;
        }
        const int n = channel.recv();
        ASSERT_TRUE(std::exchange(latest[n % 4], n) < n);
        ++arrivals[static_cast<std::size_t>(n)];
      }
    });
    EXPECT_TRUE(arrivals == std::vector<int>(arrivals.size(), 1));
  }
}

FIBER_TEST(Channel, TriesFailWithoutAPartner) {
  const Ints channel;
  EXPECT_FALSE(channel.try_send(1));
  EXPECT_FALSE(channel.try_recv());
}

FIBER_TEST(Channel, CloseWakesEveryFormOfWaiter) {
  for (const int capacity : {0, 2}) {
    const Ints full(capacity);
    const Ints empty(capacity);
    fill_buffer(full);
    for (const SendForm& form : kSendForms) {
      if (!form.waits) continue;
      start([=] { expect_throws("tryst::Closed", [&] { form.send(full, 1); }); });
    }
    for (const ReceiveForm& form : kReceiveForms) {
      if (!form.waits) continue;
      start([=] {
        expect_throws("tryst::Closed", [&] {
          if (form.receive(empty) == -2) throw Closed();
        });
      });
    }
    wait_until_others_block();
    full.close();
    empty.close();
    for (int i = 0; i < capacity; ++i) EXPECT_EQ(full.recv(), -1);
    EXPECT_FALSE(full.next()) << "a send that failed left its value";
  }
}

FIBER_TEST(Channel, BufferedValuesOutliveClose) {
  const Ints channel(4);
  for (const int n : {1, 2, 3}) channel.send(n);
  channel.close();
  channel.close();
  for (const SendForm& form : kSendForms) {
    expect_throws("tryst::Closed", [&] { form.send(channel, 4); });
  }
  EXPECT_EQ(channel.recv(), 1);
  EXPECT_EQ(channel.try_recv().value_or(0), 2);
  EXPECT_EQ(channel.next().value_or(0), 3);
  expect_throws("tryst::Closed", [&] { channel.recv(); });
  expect_throws("tryst::Closed", [&] { channel.try_recv(); });
  expect_throws("tryst::Closed", [&] { poll(channel.recv_event()); });
  EXPECT_FALSE(channel.next());
  EXPECT_FALSE(sync(channel.next_event()));
}

FIBER_TEST(Channel, CloseAmongSendersLosesNoSendThatReturned) {
  for (int round = 0; round < scaled(500); ++round) {
    const Ints channel(round % 3);
    std::atomic<int> balance = 0;
    on_fibers(4, [&](int who) {
      if (who > 0) {
        expect_throws("tryst::Closed", [&] {
          for (;; ++balance) channel.send(1);
        });
        return;
      }
      int received = 0;
      for (const int n : channel) {
        if ((received += n) == 20) channel.close();
      }
      balance -= received;
    });
    ASSERT_EQ(balance.load(), 0);
  }
}

FIBER_TEST(Channel, HandlesCompareByIdentity) {
  const Ints channel;
  EXPECT_TRUE(Ints(channel) == channel);
  EXPECT_TRUE(channel.sender() == channel.sender());
  EXPECT_FALSE(Ints() == channel);
}

FIBER_TEST(Channel, NegativeCapacityIsRefused) {
  expect_throws("std::invalid_argument: tryst: a channel's capacity", [] { Ints(-1).close(); });
}

FIBER_TEST(Channel, OfVoidCarriesNoValue) {
  const Channel<void> ticks;
  static_assert(std::is_void_v<EventResult<decltype(ticks.recv_event())>>);
  EXPECT_FALSE(ticks.try_send() || ticks.try_recv() || poll(ticks.send_event()));
  const Fiber clock = spawn([out = ticks.sender()] {
    out.send();
    sync(out.send_event());
    for (int i = 0; i < 3; ++i) out.send();
    out.close();
  });
  const Receiver<void> in = ticks;
  in.recv();
  select(in.recv_event(), never());
  EXPECT_EQ(std::ranges::distance(in.begin(), in.end()), 3);
  EXPECT_THROW(in.recv(), Closed);
  clock.join();

  const Channel<void> permits(2);
  EXPECT_TRUE(permits.try_send() && permits.try_send() && !permits.try_send());
  EXPECT_EQ(permits.size(), 2U);
  EXPECT_TRUE(permits.try_recv() && permits.next() && !poll(permits.recv_event()));
}

}  // namespace
}  // namespace tryst::testing
