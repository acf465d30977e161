// Channels of values that are awkward to move, copy or destroy.
#include <atomic>
#include <memory>
#include <string>

#include "tests/support/probes.h"
#include "tryst/sync/any_event.h"
#include "tryst/sync/channel.h"
#include "tryst/sync/choose.h"

namespace tryst::testing {
namespace {

// Move-only, with no default constructor.
struct Parcel {
  explicit Parcel(int n) : content(std::make_unique<int>(n)) {}
  std::unique_ptr<int> content;
};

// Its move or copy throws when the fuse burns down to zero.
struct Brittle {
  Brittle(int n, std::atomic<int>& burning) : number(n), fuse(&burning) {}
  Brittle(const Brittle& other) : number(other.number), fuse(other.fuse) { burn(); }
  // NOLINTNEXTLINE(performance-noexcept-move-constructor)
  Brittle(Brittle&& other) : number(std::exchange(other.number, 0)), fuse(other.fuse) { burn(); }

  void burn() const {
    if (--*fuse == 0) throw_error("brittle");
  }

  int number;
  std::atomic<int>* fuse;
};

// Every one, even if moved from, takes its channel's lock as it is destroyed.
struct Meddler {
  explicit Meddler(const Channel<Meddler>* channel) : home(channel) {}
  Meddler(Meddler&&) noexcept = default;
  ~Meddler() {
    if (home != nullptr) home->size();
  }

  const Channel<Meddler>* home;
};

FIBER_TEST(Payload, MoveOnlyValueWithNoDefaultConstructorTravels) {
  for (const int capacity : {0, 1}) {
    const Channel<Parcel> parcels(capacity);
    start([=] {
      parcels.send(Parcel(1));
      sync(parcels.send_event(Parcel(2)));
      parcels.send(Parcel(3));
      parcels.close();
    });
    int expected = 1;
    for (const Parcel& parcel : parcels) EXPECT_EQ(*parcel.content, expected++);
    EXPECT_EQ(expected, 4);
  }
}

FIBER_TEST(Payload, ValueIsMovedOnlyIfItsSendHappens) {
  const Channel<Parcel> parcels(1);
  parcels.send(Parcel(1));
  Parcel parcel(2);
  EXPECT_FALSE(parcels.try_send(std::move(parcel)));
  // NOLINTNEXTLINE(bugprone-use-after-move)
  select(parcels.send_from(parcel), always());
  kill_and_join(start_blocked([&] { sync(parcels.send_from(parcel)); }));
  ASSERT_TRUE(parcel.content);
  parcels.recv();
  sync(parcels.send_from(parcel));
  EXPECT_FALSE(parcel.content);
  EXPECT_EQ(*parcels.recv().content, 2);
}

FIBER_TEST(Payload, SendEventOwnsItsValueAndSendsItAtEachSync) {
  const Channel<std::string> texts(2);
  std::string text(100, 'a');
  const auto send = texts.send_event(text);
  text[0] = 'b';
  sync(send);
  sync(send);
  for (int i = 0; i < 2; ++i) EXPECT_EQ(texts.recv(), std::string(100, 'a'));
}

FIBER_TEST(Payload, ErasedEventWithAMoveOnlyValueRefusesASecondSync) {
  const Channel<Parcel> parcels(2);
  const Event<void> send = parcels.send_event(Parcel(1));
  sync(send);
  expect_throws("only once", [&] { sync(send); });
  EXPECT_EQ(parcels.size(), 1U);
}

FIBER_TEST(Payload, ValueWhoseMoveMayThrowIsCopiedWhenLent) {
  std::atomic<int> fuse = 0;
  const Channel<Brittle> channel(1);
  Brittle value(7, fuse);
  sync(channel.send_from(value));
  // NOLINTNEXTLINE(bugprone-use-after-move)
  EXPECT_FALSE(channel.try_send(std::move(value)) || poll(channel.send_from(value)));
  EXPECT_EQ(value.number, 7);  // NOLINT(bugprone-use-after-move)
  EXPECT_EQ(channel.recv().number, 7);
}

FIBER_TEST(Payload, ThrowAtAnyMoveLeavesTheChannelWorking) {
  for (const int capacity : {0, 1}) {
    for (int failing_move = 1; failing_move <= 6; ++failing_move) {
      const Channel<Brittle> channel(capacity);
      std::atomic<int> fuse = failing_move;
      std::atomic<int> throws = 0;
      int arrivals = 0;
      on_fibers(2, [&](int who) {
        for (int i = 0; who == 0 && i < 10; ++i) {
          throws += !thrown_by([&] { channel.send(Brittle(1, fuse)); }).empty();
        }
        if (who == 0) return channel.close();
        for (std::string error; !error.starts_with("tryst::Closed");) {
          error = thrown_by([&] { arrivals += channel.recv().number; });
          throws += error.ends_with("brittle");
        }
      });
      EXPECT_EQ(throws.load(), 1);
      EXPECT_EQ(arrivals, 9);
    }
  }
}

FIBER_TEST(Payload, DestructorMayUseItsOwnChannel) {
  for (const int capacity : {0, 2}) {
    const Channel<Meddler> channel(capacity);
    on_fibers(2, [&](int who) {
      for (int i = 0; i < 100; ++i) {
        if (who == 0) {
          channel.send(Meddler(&channel));
        } else {
          ASSERT_TRUE(channel.recv().home == &channel);
        }
      }
    });
    while (channel.try_send(Meddler(&channel))) {
    }
    channel.close();
    while (channel.next()) {
    }
  }
}

FIBER_TEST(Payload, BufferedValuesEndWithTheirChannel) {
  const auto shared = std::make_shared<int>();
  {
    const Channel<std::shared_ptr<int>> channel(unbounded);
    for (int i = 0; i < 3; ++i) sync(channel.send_event(shared));
    channel.recv();
    EXPECT_EQ(shared.use_count(), 3);
  }
  EXPECT_EQ(shared.use_count(), 1);
}

}  // namespace
}  // namespace tryst::testing
