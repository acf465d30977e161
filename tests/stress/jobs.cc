// Forks, loops, crews, futures and races.
#include <optional>

#include "tests/stress/round.h"

namespace tryst::stress {
namespace {

// Visits each leaf in a range once, splitting the range by a different construct at each level.
class Tree {
 public:
  static constexpr int kLeaves = 600;

  explicit Tree(int failing_leaf) : failing_leaf_(failing_leaf) {}

  void visit(int first, int last, Dice dice) {
    std::atomic<int> running{0};
    try {
      split(first, last, dice, running);
    } catch (...) {
      require(running == 0, "no job outlives a call that throws");
      throw;
    }
    require(running == 0, "no job outlives its call");
    for (int leaf = first; leaf < last; ++leaf) {
      require(visits_[leaf] == 1, "a join returns only once each job has run once");
    }
  }

  // For after a failure or a kill.
  void check_partial() const {
    for (const int visits : visits_) {
      require(visits <= 1, "no job runs twice");
      count_operations(visits);
    }
  }

 private:
  // Joined in order, the ranges of adjacent steps make one range.
  struct Span {
    int first = -1, last = -1;
  };

  void split(int first, int last, Dice& dice, std::atomic<int>& running) {
    if (last - first <= 1) {
      dice.dawdle();
      if (first == last) return;
      ++visits_[first];
      if (first == failing_leaf_) throw Failure();
      return;
    }
    const int parts = dice.between(2, 7);
    const auto salt = static_cast<std::uint64_t>(dice.below(1 << 30));
    auto part = [&](int i, int of) {
      const Presence present(running);
      visit(first + (last - first) * i / of, first + (last - first) * (i + 1) / of,
            Dice(salt + static_cast<unsigned>(i)));
    };
    switch (dice.below(9)) {
      case 0:
        fork_join([&] { part(0, 3); }, [&] { part(1, 3); }, [&] { part(2, 3); });
        return;
      case 1:
        return parallel_for(0, parts, [&](int i) { part(i, parts); });
      case 2: {
        auto step = [&](int i) {
          part(i, parts);
          return Span{i, i + 1};
        };
        const Span whole = parallel_reduce(0, parts, Span(), step, [](Span a, Span b) {
          if (a.first < 0 || b.first < 0) return a.first < 0 ? b : a;
          require(a.last == b.first, "a reduce combines in index order");
          return Span{a.first, b.last};
        });
        return require(whole.first == 0 && whole.last == parts, "a reduce covers its range");
      }
      case 3: {
        Crew crew;
        crew.spawn([&] { part(0, parts); });
        crew.run([&] {
          for (int i = 1; i < parts; ++i) crew.run([&, i] { part(i, parts); });
        });
        return dice.one_in(2) ? crew.wait() : sync(crew.done_event());
      }
      case 4: {
        const Future<void> later = future([&] { part(1, 2); });
        part(0, 2);
        return later.get();
      }
      case 5: {
        // The inline branch cannot go on until its sibling has started.
        const Channel<int> meeting;
        fork_join([&] { part(meeting.recv(), 2); },
                  [&] {
                    meeting.send(0);
                    part(1, 2);
                  });
        return;
      }
      default:
        fork_join([&] { part(0, 2); }, [&] { part(1, 2); });
    }
  }

  const int failing_leaf_;
  int visits_[kLeaves] = {};  // Plain, so that ThreadSanitizer checks the order that joins give.
};

const Scenario job_trees("job_trees", [](Dice& dice) {
  std::atomic<int> unfinished{dice.between(1, 3)};
  Cast cast(dice);
  for (int i = unfinished; i > 0; --i) {
    cast.add_fiber([&](Dice& own) {
      const bool fails = own.one_in(3);
      Tree tree(fails ? own.below(Tree::kLeaves) : -1);
      bool failed = false;
      try {
        tree.visit(0, Tree::kLeaves, own.split());
      } catch (const Failure&) {
        failed = true;
      }
      require(failed == fails, "the first exception is rethrown");
      this_fiber::checkpoint();
      tree.check_partial();
      --unfinished;
    });
  }
  cast.join();
  require(unfinished == 0, "cancelling a scope unwinds only that scope");
});

const Scenario killed_trees("killed_trees", [](Dice& dice) {
  Tree tree(dice.one_in(2) ? dice.below(Tree::kLeaves) : -1);
  const Fiber owner = spawn([&, own = dice.split()] {
    try {
      tree.visit(0, Tree::kLeaves, own);
    } catch (const Failure&) {
    }
  });
  this_fiber::sleep_for(dice.up_to_micros(400));
  owner.kill();
  owner.join();
  tree.check_partial();
});

// Steps that are short enough to race with every request to share them.
const Scenario tight_loops("tight_loops", [](Dice& dice) {
  std::vector<int> steps(static_cast<std::size_t>(dice.between(1, 3000)));
  const int passes = dice.between(1, 20);
  for (int pass = 0; pass < passes; ++pass) {
    parallel_for(std::size_t{0}, steps.size(), [&](std::size_t i) {
      require(steps[i]++ == pass, "each step of a loop runs once");
      internal::stress_point();
    });
  }
  for (const int count : steps) require(count == passes, "no step of a loop is left out");
  count_operations(passes * std::ssize(steps));
});

const Scenario races("races", [](Dice& dice) {
  constexpr int kRaces = 20;
  Ledger ledger(4 * kRaces);
  const Channel<int> silent;
  for (int i = 0; i < kRaces; ++i) {
    std::atomic<int> running{0};
    auto runner = [&](bool ends) {
      return [&, ends, seed = dice.split()] {
        const Presence present(running);
        Token token(ledger);
        Dice own = seed;
        if (!ends && own.one_in(2)) silent.recv();
        for (int steps = own.below(20); steps > 0; --steps) own.dawdle();
        while (!ends) this_fiber::yield();
        return token;
      };
    };
    auto winner = [&](Token token) {
      require(token.intact() && running == 0, "the losers have unwound before a race returns");
    };
    if (dice.one_in(2)) {
      winner(race(runner(false), runner(true), runner(dice.one_in(2))));
    } else {
      select(wrap(speculate(runner(dice.one_in(2))), winner),
             wrap(speculate(runner(dice.one_in(2))), winner),
             wrap(timeout(dice.up_to_micros(50)), [&] { winner(Token(ledger)); }));
    }
    const Future<Token> dropped = future(runner(dice.one_in(2)));
    dice.dawdle();
  }
  count_operations(4 * kRaces);
});

const Scenario searches("searches", [](Dice& dice) {
  constexpr int kSide = 30;
  const int needle = dice.below(kSide * kSide * 5 / 4);
  const int stride = dice.between(1, 3) * kSide * kSide / 3;
  auto is_needle = [&](int cell) { return cell >= needle && (cell - needle) % stride == 0; };
  std::atomic<int> running{0};
  const std::optional<int> found = find_any(0, kSide, [&](int row) {
    return find_any(row * kSide, (row + 1) * kSide, [&](int cell) {
      const Presence present(running);
      Dice(static_cast<unsigned>(cell + needle)).dawdle();
      count_operations(1);
      return is_needle(cell) ? std::optional(cell) : std::nullopt;
    });
  });
  require(running == 0, "no step outlives its search");
  require(found ? is_needle(*found) : needle >= kSide * kSide, "a search finds what is there");
});

// Many read one future, and whoever is last drops it, finished or not.
const Scenario shared_futures("shared_futures", [](Dice& dice) {
  constexpr int kFutures = 10;
  Ledger ledger(kFutures);
  Cast cast(dice);
  for (int i = 0; i < kFutures; ++i) {
    const Future<Token> result = future([&, own = dice.split()]() mutable {
      for (int steps = own.below(20); steps > 0; --steps) own.dawdle();
      return Token(ledger);
    });
    for (int readers = dice.below(4); readers > 0; --readers) {
      cast.add([result](Dice& own) {
        own.dawdle();
        if (!own.one_in(3)) require(result.get().intact(), "each reader sees the result");
        count_operations(1);
      });
    }
    if (dice.one_in(3)) cast.kill_fibers();
    dice.dawdle();
  }
  cast.join();
  // A fiber's captures may outlast its join by a moment.
  while (stats().live_fibers > 1) this_fiber::yield();
});

}  // namespace
}  // namespace tryst::stress
