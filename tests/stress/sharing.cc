// Arrays, Multicast and Meeting.
#include <array>
#include <memory>
#include <optional>

#include "tests/stress/round.h"

namespace tryst::stress {
namespace {

// Each cell's value counts its own changes, whether by update() or by take() and put().
const Scenario marrays("marrays", [](Dice& dice) {
  const int size = dice.between(1, 6);
  const MArray<int> cells(static_cast<std::size_t>(size), 0);
  std::vector<std::atomic<int>> changes(cells.size());
  repeat_amid_kills(dice, [&](Dice& own) {
    auto any_cell = [&] { return static_cast<std::size_t>(own.below(size)); };
    auto borrow = [&](std::size_t i) {
      return cells.take_event(i).then([&, i](int count) {
        const Shield shield;
        own.dawdle();
        cells.put(i, count + 1);
        changes[i].fetch_add(1, std::memory_order_release);
      });
    };
    auto look = [&](std::size_t i) {
      return cells.read_event(i).then([least = changes[i].load()](int count) {
        require(count >= least, "a reader sees every change that came before");
      });
    };
    if (own.one_in(3)) {
      const std::size_t i = any_cell();
      cells.update(i, [&](int count) { return own.dawdle(), count + 1; });
      changes[i].fetch_add(1, std::memory_order_release);
    } else {
      select(borrow(any_cell()), when(own.one_in(2), borrow(any_cell())),
             when(own.one_in(3), look(any_cell())),
             when(own.one_in(3), timeout(own.up_to_micros(20))));
    }
  });
  for (std::size_t i = 0; i < cells.size(); ++i) {
    require(cells.full(i) && cells.read(i) == changes[i], "no change to a cell is lost or doubled");
  }
});

// Writers race for each cell, and readers wait for several at once.
const Scenario iarrays("iarrays", [](Dice& dice) {
  constexpr int kCells = 64;
  const IArray<std::shared_ptr<std::size_t>> cells(kCells);
  std::atomic<int> puts{0};
  auto reader = [&](Dice& own) {
    auto get = [&](std::size_t i) {
      return cells.get_event(i).then(
          [i](const auto& value) { require(*value == i, "a cell gives what was put in it"); });
    };
    for (std::size_t i = 0; i < kCells; ++i) {
      select(get(i), get(static_cast<std::size_t>(own.below(kCells))),
             when(own.one_in(2), timeout(own.up_to_micros(10))));
      sync(get(i));
      count_operations(2);
    }
  };
  Cast readers(dice), writers(dice);
  for (int i = dice.between(2, 6); i > 0; --i) readers.add(reader);
  for (int writer = dice.between(1, 3); writer > 0; --writer) {
    writers.add([&](Dice& own) {
      for (std::size_t i = 0; i < kCells; ++i, own.dawdle()) {
        if (cells.try_put(i, std::make_shared<std::size_t>(i))) ++puts;
      }
    });
  }
  for (int i = dice.below(6); i > 0; --i, dice.dawdle()) readers.replace_one(reader);
  writers.join();
  require(puts == kCells, "each cell is written once");
});

// Ports come and go while one sender counts up. One port is shared by a crowd.
const Scenario multicast("multicast", [](Dice& dice) {
  constexpr int kMessages = 300;
  using Message = std::shared_ptr<Token>;
  Ledger ledger(kMessages);
  const Multicast<Message> news;
  const Multicast<Message>::Port shared = news.port();
  // Null once it is closed. There is no safe point after the commit.
  auto next = [](Dice& own, const Multicast<Message>::Port& port) {
    for (std::optional<Message> got;; own.dawdle()) {
      select(port.next_event().then([&](const auto& message) { got = message.value_or(nullptr); }),
             when(own.one_in(2), timeout(own.up_to_micros(10))));
      if (got) return *got;
    }
  };
  auto sharer = [&](Dice& own) {
    for (int last = -1; const Message message = next(own, shared); own.dawdle()) {
      message->mark_received();
      require(std::exchange(last, message->serial()) < message->serial(),
              "a shared port keeps the order");
    }
  };
  auto visitor = [&](Dice& own) {
    for (;;) {
      const Multicast<Message>::Port port = news.port();
      for (int left = own.between(1, 40), last = -1; left > 0; --left, own.dawdle()) {
        const Message message = next(own, port);
        if (!message) return;
        require(last < 0 || message->serial() == last + 1, "a port misses no message");
        last = message->serial();
        count_operations(1);
      }
    }
  };
  Cast sharers(dice), visitors(dice);
  for (int i = dice.between(1, 4); i > 0; --i) sharers.add(sharer);
  for (int i = dice.between(1, 4); i > 0; --i) visitors.add(visitor);
  std::weak_ptr<Token> newest;
  for (int i = 0; i < kMessages; ++i, dice.dawdle()) {
    auto message = std::make_shared<Token>(ledger);
    newest = message;
    ledger.sent(message->serial());
    news.send(std::move(message));
    if (dice.one_in(32)) sharers.replace_one(sharer);
    if (dice.one_in(32)) visitors.replace_one(visitor);
  }
  news.close();
  sharers.join();
  visitors.join();
  require(newest.expired(), "a message goes once every live port has read it");
  count_operations(std::int64_t{2} * kMessages);
});

// Each party offers any roles of two meetings. A wrapper has no safe point, so all who were
// committed write down what they got.
const Scenario meetings("meetings", [](Dice& dice) {
  using Badge = std::shared_ptr<Token>;
  using Seating = std::array<int, 3>;  // The serials of the badges, by role.
  Ledger ledger(kMostRepeats);
  std::vector<Seating> seen(kMostRepeats);  // By each badge's owner.
  {
    std::vector<Meeting<Badge, int, Badge>> tables(static_cast<std::size_t>(dice.between(1, 2)));
    const Channel<void> chat;
    repeat_amid_kills(dice, [&](Dice& own) {
      const Badge badge = std::make_shared<Token>(ledger);
      const int serial = badge->serial();
      Seating& mine = seen[static_cast<std::size_t>(serial)];
      auto in_role = [&](std::size_t role) {
        return [&mine, role, serial](const std::tuple<Badge, int, Badge>& all) {
          mine = {std::get<0>(all)->serial(), std::get<1>(all), std::get<2>(all)->serial()};
          require(mine[role] == serial, "a party finds its own value in its role");
        };
      };
      std::vector<Event<void>> offers;
      for (int i = own.between(1, 4); i > 0; --i) {
        const auto& table = own.pick(tables);
        const int role = own.below(3);
        if (role == 0) offers.emplace_back(table.meet_event<0>(badge).then(in_role(0)));
        if (role == 1) offers.emplace_back(table.meet_event<1>(serial).then(in_role(1)));
        if (role == 2) offers.emplace_back(table.meet_event<2>(badge).then(in_role(2)));
      }
      select(offers, when(own.one_in(4), chat.send_event()), when(own.one_in(4), chat.recv_event()),
             timeout(own.up_to_micros(100)));
    });
  }
  for (const Seating& seating : seen) {
    if (seating == Seating{}) continue;  // It met nobody.
    require(seating[0] != seating[1] && seating[0] != seating[2] && seating[1] != seating[2],
            "a sync takes one role");
    for (const int party : seating) {
      require(seen[static_cast<std::size_t>(party)] == seating, "all parties commit, and agree");
    }
  }
});

}  // namespace
}  // namespace tryst::stress
