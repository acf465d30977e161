// Entries, promises and demand channels.
#include <optional>

#include "tests/stress/round.h"

namespace tryst::stress {
namespace {

// Callers and servers are both killed. Each call is accepted at most once, and gets its own answer.
class Exchange {
 public:
  void call(Dice& dice) {
    const int serial = calls_.fetch_add(1, std::memory_order_relaxed);
    if (serial >= kMostCalls) return;
    const Entry<int, int>& entry = dice.pick(entries_);
    std::optional<int> answer;
    auto keep = [&](int got) { answer = got; };
    try {
      switch (dice.below(6)) {
        case 0:
          select(entry.call_event(serial).then(keep),
                 dice.pick(entries_).call_event(serial).then(keep), timeout(dice.up_to_micros(30)));
          require(answer || fate(serial) == kUnseen, "a call that was not chosen is not accepted");
          break;
        case 1:
          select(entry.promise(serial).then(keep), timeout(dice.up_to_micros(30)));
          break;
        case 2:
          answer = entry.promise(serial).get();
          break;
        default:
          answer = entry.call(serial);
      }
    } catch (const Abandoned&) {
      require(fate(serial) == kAccepted, "only a call that was dropped is abandoned");
    } catch (const Failure&) {
      require(fate(serial) == kFailed, "only a call that was failed throws");
    }
    require(!answer || (*answer == ~serial && fate(serial) == kAnswered),
            "a caller gets the answer to its own call");
  }

  [[noreturn]] void serve(Dice& dice) {
    for (;;) {
      auto answer = [&](const Entry<int, int>::Request& request) { settle(dice, request); };
      auto odd = [](int serial) { return serial % 2 == 1; };
      auto serve_odd = dice.pick(entries_).accept_if_event(odd).then([&](const auto& request) {
        require(odd(request.arg), "accept_if gives a call that passes");
        answer(request);
      });
      if (dice.one_in(4)) {
        select(serve_odd, timeout(dice.up_to_micros(20)));
      } else {
        select(entries_[0].accept_event().then(answer), serve_odd,
               entries_[1].accept_by_event([](int serial) { return serial % 3; }).then(answer));
      }
    }
  }

 private:
  static constexpr int kMostCalls = 4096;
  enum Fate { kUnseen, kAccepted, kAnswered, kFailed };

  std::atomic<Fate>& fate(int serial) { return fates_.at(static_cast<std::size_t>(serial)); }

  void settle(Dice& dice, const Entry<int, int>::Request& request) {
    std::atomic<Fate>& own = fate(request.arg);
    require(own.exchange(kAccepted, std::memory_order_relaxed) == kUnseen,
            "a call is accepted once");
    dice.dawdle();
    if (dice.one_in(16)) return;
    const bool fails = dice.one_in(16);
    own.store(fails ? kFailed : kAnswered, std::memory_order_relaxed);
    if (fails) return request.fail(std::make_exception_ptr(Failure()));
    request.reply(~request.arg);
    if (!dice.one_in(32)) return;
    try {
      request.reply(0);
      require(false, "a request is answered once");
    } catch (const AlreadyFull&) {
    }
  }

  std::vector<Entry<int, int>> entries_{2};
  std::vector<std::atomic<Fate>> fates_{kMostCalls};
  std::atomic<int> calls_{0};
};

// Plays `client` amid kills, while fibers in the role of `server` are killed and replaced too.
void serve_amid_kills(Dice& dice, const Cast::Role& server, const Cast::Role& client) {
  const IVar<void> over;
  const Fiber manager = spawn([&, own = dice.split()]() mutable {
    Cast servers(own);
    for (int i = own.between(1, 3); i > 0; --i) servers.add_fiber(server);
    while (!over.full()) {
      select(over.get_event(), timeout(own.up_to_micros(400)));
      servers.replace_one(server);
    }
    servers.kill_fibers();
  });
  repeat_amid_kills(dice, client);
  over.put();
  manager.join();
}

const Scenario entries("entries", [](Dice& dice) {
  Exchange exchange;
  serve_amid_kills(
      dice, [&](Dice& own) { exchange.serve(own); }, [&](Dice& own) { exchange.call(own); });
});

const Scenario demands("demands", [](Dice& dice) {
  const DemandChannel<std::unique_ptr<int>> values;
  std::atomic<int> asked{0}, computed{0};
  std::vector<std::atomic<int>> readings(kMostRepeats);
  auto producer = [&](Dice& own) {
    auto compute = [&] {
      const int serial = computed++;
      require(serial < asked, "nothing is computed until a reader asks");
      own.dawdle();
      return std::make_unique<int>(serial);
    };
    for (;;) {
      if (own.one_in(2)) values.supply(compute);
      select(values.supply_event(compute), timeout(own.up_to_micros(20)));
    }
  };
  auto read = [&](std::unique_ptr<int> value) {
    require(readings.at(static_cast<std::size_t>(*value))++ == 0, "a value has one reader");
  };
  serve_amid_kills(dice, producer, [&](Dice& own) {
    ++asked;
    try {
      if (own.one_in(2)) return read(values.recv());
      select(values.recv_event().then(read), timeout(own.up_to_micros(20)).then([&] { --asked; }));
    } catch (const Abandoned&) {
      // Its producer was killed.
    }
  });
});

}  // namespace
}  // namespace tryst::stress
