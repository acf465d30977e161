// Channels of values whose moves use channels.
#include <atomic>
#include <thread>

#include "tests/support/probes.h"
#include "tryst/sync/channel.h"
#include "tryst/sync/choose.h"

namespace tryst::testing {
namespace {

struct Busybody {
  Busybody(int n, const Action& action) : number(n), on_move(&action) {}
  Busybody(Busybody&& other) noexcept : on_move(other.on_move) {
    (*on_move)();
    number = other.number;
  }

  int number = -1;
  const Action* on_move;
};

FIBER_TEST(PayloadMove, MayUseItsOwnChannelAndWakeAChoiceThatIncludesIt) {
  for (const int capacity : {0, 1, 50}) {
    const Channel<Busybody> channel(capacity);
    const Channel<int> moves;
    const Action report = [&] {
      EXPECT_LE(channel.size(), channel.capacity());
      moves.try_send(1);
    };
    const int count = scaled(10'000);
    on_fibers(2, [&](int who) {
      for (int i = 0; i < count;) {
        if (who == 0) {
          channel.send(Busybody(i++, report));
        } else {
          select(channel.recv_event().then([&](Busybody got) { EXPECT_EQ(got.number, i++); }),
                 moves.recv_event().then([](int) {}));
        }
      }
    });
  }
}

TEST(PayloadMove, AReceiverGetsTheWholeOfAValueThatWasStillArriving) {
  const Channel<Busybody> channel(1);
  std::atomic<int> moves = 0;
  const Action stay_until_taken = [&] {
    if (moves++ > 0) return;
    while (channel.size() > 0) std::this_thread::yield();
  };
  std::thread sender([&] { channel.send(Busybody(7, stay_until_taken)); });
  while (moves == 0) std::this_thread::yield();
  EXPECT_EQ(channel.recv().number, 7);
  sender.join();
}

}  // namespace
}  // namespace tryst::testing
