// Channels and choices.
#include <map>
#include <memory>
#include <optional>

#include "tests/stress/round.h"

namespace tryst::stress {
namespace {

// Everybody sends and receives in every way there is, amid kills and closes.
class Mesh {
 public:
  static constexpr int kSteps = 300;
  static constexpr int kMostActors = 24;

  explicit Mesh(Dice& dice) {
    for (int i = dice.between(1, 4); i > 0; --i) channels_.push_back(dice.channel<Token>());
  }

  void act(Dice& dice) {
    for (int i = 0; i < kSteps && !over_; ++i) {
      Token token(ledger_);
      try {
        if (step(dice, token)) {
          ledger_.sent(token.serial());
        } else {
          require(token.intact(), "a send that was not chosen leaves its value alone");
        }
      } catch (const Closed&) {
      }
      count_operations(1);
      dice.dawdle();
    }
  }

  void close_one(Dice& dice) { dice.pick(channels_).close(); }

  void close_and_drain() {
    over_ = true;
    for (const auto& channel : channels_) {
      channel.close();
      for (const Token& token : channel) token.mark_received();
    }
  }

 private:
  // Returns true if it sent `token`.
  bool step(Dice& dice, Token& token) {
    const Channel<Token>& channel = dice.pick(channels_);
    auto receive = [&] {
      return wrap(dice.pick(channels_).recv_event(), [](Token got) {
        got.mark_received();
        return false;
      });
    };
    auto send = [&] { return wrap(dice.pick(channels_).send_from(token), [] { return true; }); };
    auto give_up = [&] { return wrap(timeout(dice.up_to_micros(40)), [] { return false; }); };
    switch (dice.below(16)) {
      case 0:
        channel.send(std::move(token));
        return true;
      case 1:
        channel.recv().mark_received();
        return false;
      case 2:
        return channel.try_send(token);
      case 3:
        if (const std::optional<Token> got = channel.try_recv()) got->mark_received();
        return false;
      case 4:
      case 5:
        return poll(choose(send(), receive(), send())).value_or(false);
      case 6:
      case 7:
        return sync(prefer(receive(), send(), give_up()));
      case 8:
      case 9:
      case 10: {
        std::vector<Event<bool>> branches{give_up()};
        for (int i = dice.below(6); i > 0; --i) {
          branches.push_back(dice.one_in(2) ? Event<bool>(send()) : Event<bool>(receive()));
        }
        return select(branches);
      }
      default:
        return select(send(), receive(), receive(), send());
    }
  }

  Ledger ledger_{kSteps * kMostActors};
  std::vector<Channel<Token>> channels_;
  std::atomic<bool> over_{false};
};

const Scenario mesh("mesh", [](Dice& dice) {
  Mesh shared(dice);
  Cast cast(dice);
  auto actor = [&](Dice& own) { shared.act(own); };
  for (int i = dice.between(3, 8); i > 0; --i) cast.add(actor);
  for (int i = dice.between(4, 16); i > 0; --i) {
    this_fiber::sleep_for(dice.up_to_micros(100));
    cast.replace_one(actor);
    if (dice.one_in(24)) shared.close_one(dice);
  }
  if (dice.one_in(2)) cast.kill_fibers();
  shared.close_and_drain();
});

// Each sends to the right or receives from the left. No timer rescues a lost match.
const Scenario crossed_ring("crossed_ring", [](Dice& dice) {
  constexpr int kMessages = 1000;
  std::vector<Channel<int>> links(static_cast<std::size_t>(dice.between(2, 5)));
  const IVar<bool> stop;
  std::atomic<int> sent{0}, received{0};
  Cast cast(dice);
  for (std::size_t i = 0; i < links.size(); ++i) {
    cast.add([&, left = links[i], right = links[(i + 1) % links.size()]](Dice& own) {
      auto send = wrap(right.send_event(1), [&] {
        if (sent.fetch_add(1, std::memory_order_relaxed) == kMessages) stop.put(true);
        return false;
      });
      auto receive = wrap(left.recv_event(), [&](int one) {
        received.fetch_add(one, std::memory_order_relaxed);
        return false;
      });
      while (!select(send, receive, stop.get_event())) own.dawdle();
    });
  }
  cast.join();
  require(sent == received, "sends equal receives");
  count_operations(sent + received);
});

// A payload whose move may throw, and which therefore travels boxed.
struct Letter {
  Letter(int from, int number) : sender(from), sequence(std::make_shared<int>(number)) {}
  Letter(const Letter& other) noexcept(false) = default;
  Letter& operator=(const Letter&) = default;

  int sender;
  std::shared_ptr<int> sequence;
};

// Senders and receivers with fixed quotas, so that a lost wake-up hangs. Some are impatient.
const Scenario quotas("quotas", [](Dice& dice) {
  const int senders = dice.between(1, 4);
  const int receivers = dice.between(1, 4);
  constexpr int kEachPair = 100;
  const Channel<Letter> channel = dice.channel<Letter>();
  std::atomic<int> sum{0};
  Cast cast(dice);
  for (int sender = 0; sender < senders; ++sender) {
    cast.add([&, sender, patient = dice.one_in(2)](Dice& own) {
      for (int i = 1; i <= kEachPair * receivers; own.dawdle()) {
        if (patient) {
          channel.send(Letter(sender, i++));
        } else {
          select(wrap(channel.send_event(Letter(sender, i)), [&] { ++i; }),
                 timeout(own.up_to_micros(5)));
        }
      }
    });
  }
  for (int receiver = 0; receiver < receivers; ++receiver) {
    cast.add([&, patient = dice.one_in(2)](Dice& own) {
      std::map<int, int> latest;
      int left = kEachPair * senders;
      auto read = [&](const Letter& letter) {
        require(std::exchange(latest[letter.sender], *letter.sequence) < *letter.sequence,
                "one sender's messages arrive in order");
        sum.fetch_add(*letter.sequence, std::memory_order_relaxed);
        --left;
      };
      while (left > 0) {
        own.dawdle();
        if (patient) {
          read(channel.recv());
        } else {
          select(wrap(channel.recv_event(), read), timeout(own.up_to_micros(5)));
        }
      }
    });
  }
  cast.join();
  const int each = kEachPair * receivers;
  require(sum == senders * each * (each + 1) / 2, "each message arrives once");
  count_operations(2 * std::int64_t{senders} * each);
});

// Fibers of short-lived runtimes talk to ours, and are killed as their runtimes end.
const Scenario two_runtimes("two_runtimes", [](Dice& dice) {
  Mesh shared(dice);
  Cast cast(dice);
  auto actor = [&](Dice& own) { shared.act(own); };
  for (int i = 0; i < 3; ++i) cast.add(actor);
  std::thread host([&, own = dice.split()]() mutable {
    for (int i = 0; i < 3; ++i) {
      run({.workers = own.between(1, 2)}, [&] {
        for (int guest = 0; guest < 3; ++guest) {
          spawn([&, seed = own.split()]() mutable { actor(seed); });
        }
        this_fiber::sleep_for(own.up_to_micros(300));
      });
    }
  });
  blocking([&] { host.join(); });
  shared.close_and_drain();
});

// One token goes round through an MVar, and a counter through update(), amid kills and timeouts.
const Scenario variables("variables", [](Dice& dice) {
  Ledger ledger(1);
  const MVar<Token> baton{Token(ledger)};
  const MVar<int> counter(0);
  const IVar<int> stop;
  int holds = 0;  // Guarded by the baton.
  std::atomic<int> expected_holds{0}, updates{0};
  auto hold = [&](Token token) {
    require(token.intact(), "the variable's value was not moved from");
    ++holds;
    expected_holds.fetch_add(1, std::memory_order_relaxed);
    baton.put(std::move(token));
    return 0;
  };
  auto actor = [&](Dice& own) {
    int seen = 0;
    auto watch = wrap(counter.read_event(), [&](int count) {
      require(std::exchange(seen, count) <= count, "a counter never goes back");
      return 0;
    });
    while (select(wrap(baton.take_event(), hold), when(own.one_in(4), watch), stop.get_event(),
                  wrap(timeout(own.up_to_micros(20)), [] { return 0; })) == 0) {
      counter.update([&](const int& count) {
        own.dawdle();
        return count + 1;
      });
      updates.fetch_add(1, std::memory_order_relaxed);
    }
  };
  Cast cast(dice);
  for (int i = dice.between(2, 6); i > 0; --i) cast.add(actor);
  for (int i = dice.between(4, 16); i > 0; --i) {
    this_fiber::sleep_for(dice.up_to_micros(100));
    cast.replace_one(actor);
  }
  stop.put(1);
  cast.join();
  require(holds == expected_holds && baton.take().intact(), "one fiber at a time holds the baton");
  require(counter.read() == updates, "an update happens if and only if it returns");
  count_operations(2 * std::int64_t{updates});
});

}  // namespace
}  // namespace tryst::stress
