// The collector runs without pause while the only way to each daemon keeps moving.

#include "tests/stress/round.h"

namespace tryst::stress {
namespace {

// A parcel holds the only handle to a place that holds another parcel, and so on inwards.
struct Parcel {
  Event<Parcel> open = {};
  int depth = 0;
  std::atomic<bool>* abandoned = nullptr;  // Set before the outermost is dropped.
};

// Starts a daemon that may be killed only once `parcel` has been abandoned.
template <class F>
Fiber keep(Parcel parcel, F work) {
  return spawn_daemon([parcel = std::move(parcel), work]() mutable {
    const std::atomic<bool>& abandoned = *parcel.abandoned;
    try {
      work(std::move(parcel));
    } catch (const Killed&) {
      require(abandoned, "a daemon that could be woken is never collected");
    }
  });
}

Event<Parcel> hide_in_object(Parcel parcel, Dice& dice) {
  switch (dice.below(4)) {
    case 0: {
      const MVar<Parcel> variable(std::move(parcel));
      return variable.take_event();
    }
    case 1: {
      const IVar<Parcel> variable;
      variable.put(std::move(parcel));
      return variable.get_event();
    }
    case 2:
      return always(std::move(parcel));
    default: {
      const Channel<Parcel> buffer(1);
      require(buffer.try_send(std::move(parcel)), "an empty buffer has room");
      return buffer.recv_event();
    }
  }
}

Event<Parcel> hide_in_daemon(Parcel parcel, Dice& dice) {
  const Channel<Parcel> out;
  const Channel<int> ask;
  auto on_request = guard([ask, out] {
    ask.send(0);
    return out.recv_event();
  });
  switch (dice.below(5)) {
    case 0:
      keep(std::move(parcel), [out](Parcel held) { out.send(std::move(held)); });
      return out.recv_event();
    case 1:
      keep(std::move(parcel), [ask, out](Parcel held) {
        gc::vector<Parcel> shelf;
        shelf.push_back(std::move(held));
        ask.recv();
        select(out.send_from(shelf[0]), ask.recv_event().then([](int) {}));
      });
      return on_request;
    case 2: {
      const Fiber gate = keep({.abandoned = parcel.abandoned}, [ask](Parcel) { ask.recv(); });
      keep(std::move(parcel), [gate, out](Parcel held) {
        gate.join();
        out.send(std::move(held));
      });
      return on_request;
    }
    case 3:
      keep(std::move(parcel), [out, pause = dice.up_to_micros(200)](Parcel held) {
        fork_join([&] { this_fiber::sleep_for(pause); }, [&] { held = Parcel(held); });
        out.send(std::move(held));
      });
      return out.recv_event();
    default: {
      // Two daemons toss it back and forth, so that it is never where it was a moment ago.
      const Channel<Parcel> there = dice.channel<Parcel>();
      const Channel<Parcel> back = dice.channel<Parcel>();
      const int tosses = dice.between(1, 40);
      keep({.abandoned = parcel.abandoned}, [there, back, tosses](Parcel) {
        for (int i = 0; i < tosses; ++i) back.send(there.recv());
      });
      keep(std::move(parcel), [there, back, tosses, out](Parcel held) {
        for (int i = 0; i < tosses; ++i) {
          there.send(std::move(held));
          held = back.recv();
        }
        out.send(std::move(held));
      });
      return out.recv_event();
    }
  }
}

void handle(Parcel& parcel, Dice& dice) {
  if (parcel.depth > dice.below(8)) {
    const int depth = parcel.depth;
    parcel = sync(parcel.open);
    require(parcel.depth == depth - 1, "a parcel holds the one that was put in it");
    return;
  }
  Parcel outer{.depth = parcel.depth + 1, .abandoned = parcel.abandoned};
  const bool on_fiber = this_fiber::worker() >= 0;
  outer.open = on_fiber && dice.one_in(2) ? hide_in_daemon(std::move(parcel), dice)
                                          : hide_in_object(std::move(parcel), dice);
  parcel = std::move(outer);
}

const Scenario daemons("daemons", [](Dice& dice) {
  constexpr int kSteps = 60;
  const int actors = dice.between(2, 4);
  std::vector<std::atomic<bool>> abandoned(static_cast<std::size_t>(actors * (kSteps + 1)));
  std::atomic<std::size_t> parcels{0};
  auto new_parcel = [&] { return Parcel{.abandoned = &abandoned[parcels++]}; };
  const Channel<Parcel> exchange(actors);
  std::atomic<bool> over{false};

  Cast collectors(dice);
  for (int i = dice.between(1, 2); i > 0; --i) {
    collectors.add([&](Dice&) {
      while (!over) gc::collect();
    });
  }
  Cast cast(dice);
  for (int i = 0; i < actors; ++i) {
    cast.add([&](Dice& own) {
      Parcel parcel = new_parcel();
      for (int step = 0; step < kSteps; ++step) {
        handle(parcel, own);
        if (own.one_in(4)) {
          exchange.send(std::move(parcel));
          this_fiber::yield();
          parcel = exchange.recv();
        } else if (own.one_in(24)) {
          *parcel.abandoned = true;
          parcel = new_parcel();
        }
        own.dawdle();
      }
      *parcel.abandoned = true;
      count_operations(kSteps);
    });
  }
  cast.join();
  over = true;
  collectors.join();
  // A daemon that is never collected shows as a hang.
  while (stats().live_fibers > 1) gc::collect();
});

}  // namespace
}  // namespace tryst::stress
