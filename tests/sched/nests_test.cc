// Random nests of every kind of job, wait and cancel, whose leaves count themselves.
#include <optional>
#include <random>
#include <vector>

#include "tests/support/probes.h"
#include "tryst/tryst.h"

namespace tryst::testing {
namespace {

enum class Join { kForks, kLoop, kReduction, kSearch, kEachOf, kCrew, kFutures, kKinds };
enum class Leaf { kComputes, kYields, kSends, kSelects, kLocks, kAcquires, kSpeculates, kKinds };
enum class Cancel { kNone, kKill, kException, kAnswer, kLostChoice, kKinds };

template <class Kind>
Kind any_kind(std::mt19937& random) {
  return static_cast<Kind>(random() % static_cast<unsigned>(Kind::kKinds));
}

// What a nest's seed decides. All the nodes at one depth are of one kind.
struct Shape {
  explicit Shape(unsigned seed) {
    std::mt19937 random(seed);
    for (const std::size_t depth = 1 + random() % 3; joins.size() < depth;) {
      joins.push_back(any_kind<Join>(random));
    }
    width = joins.size() == 1 ? 400 : joins.size() == 2 ? 20 : 7;
    leaf = any_kind<Leaf>(random);
    cancel = any_kind<Cancel>(random);
    cancel_after = 1 + static_cast<int>(random() % 100);
  }

  int leaves() const { return joins.size() == 3 ? 343 : 400; }

  std::vector<Join> joins;
  int width;
  Leaf leaf;
  Cancel cancel;
  int cancel_after;
};

class Nest {
 public:
  // On real threads, a crew is outside the tree until its owner has got as far as wait().
  Nest(const Shape& shape, bool simulated) : shape_(shape), simulated_(simulated) {}

  void run() {
    Crew reader;
    reader.spawn([this] {
      for (;; pause()) results_.recv();
    });
    auto whole = [this] { node(0, &cancelled_); };
    auto cancel = [this] { enough_.get(), cancelled_ = true; };
    switch (shape_.cancel) {
      case Cancel::kKill: {
        const Fiber fiber = start(whole);
        enough_.get();
        fiber.kill();
        cancelled_ = true;
        return fiber.join();
      }
      case Cancel::kException:
        return expect_throws("enough",
                             [&] { fork_join([&] { cancel(), throw_error("enough"); }, whole); });
      case Cancel::kAnswer:
        find_any(0, 2, [&](int i) {
          i == 0 ? cancel() : whole();
          return i == 0 ? std::optional(i) : std::nullopt;
        });
        return;
      case Cancel::kLostChoice:
        return select(speculate([&] { whole(), block_until_killed(); }), enough_.get_event());
      default:
        whole();
    }
  }

  std::atomic<int> started = 0;
  std::atomic<int> inside = 0;
  std::atomic<int> most_inside = 0;
  std::atomic<int> late = 0;

 private:
  using Flag = std::atomic<bool>;

  void pause() const { simulated_ ? this_fiber::sleep_for(200us) : this_fiber::yield(); }

  void forks(int count, const Action& child) {
    if (count == 1) return child();
    fork_join([&] { forks(count / 2, child); }, [&] { forks(count - count / 2, child); });
  }

  // A future may have other readers, so its own cancel is the drop or kill of its handle.
  void futures(std::size_t depth) {
    Flag killed = false;
    std::vector<Future<void>> all;
    const OnExit kill_all([&] {
      for (const Future<void>& one : all) one.kill();
      killed = true;
    });
    all.reserve(static_cast<std::size_t>(shape_.width));
    for (int i = 0; i < shape_.width; ++i) all.push_back(future([&] { node(depth + 1, &killed); }));
    for (const Future<void>& one : all) one.get();
  }

  // `doomed` is set once the nearest scope is known to be cancelled.
  void node(std::size_t depth, const Flag* doomed) {
    if (depth == shape_.joins.size()) return leaf(doomed);
    const int width = shape_.width;
    auto child = [&](auto...) { node(depth + 1, doomed); };
    switch (shape_.joins[depth]) {
      case Join::kForks:
        return forks(width, child);
      case Join::kLoop:
        return parallel_for(0, width, child);
      case Join::kReduction:
        EXPECT_EQ(
            parallel_reduce(0, width, 0, [&](int) { return child(), 1; }, std::plus()), width);
        return;
      case Join::kSearch:
        EXPECT_FALSE(find_any(0, width, [&](int) { return child(), std::optional<int>(); }));
        return;
      case Join::kEachOf:
        return parallel_for_each(std::vector<int>(static_cast<std::size_t>(width)), child);
      case Join::kCrew: {
        if (!simulated_) doomed = nullptr;
        Crew crew;
        for (int i = 0; i < width; ++i) crew.run(child);
        return crew.wait();
      }
      default:
        futures(depth);
    }
  }

  void leaf(const Flag* doomed) {
    late += doomed != nullptr && *doomed;
    if (++started == shape_.cancel_after) enough_.put();
    const OnExit leave([this] { --inside; });
    for (int now = ++inside, seen = most_inside; now > seen;) {
      if (most_inside.compare_exchange_weak(seen, now)) break;
    }
    switch (shape_.leaf) {
      case Leaf::kComputes:
        return this_fiber::checkpoint();
      case Leaf::kYields:
        return this_fiber::yield();
      case Leaf::kSends:
        return results_.send(1);
      case Leaf::kSelects:
        return select(results_.send_event(1), timeout(1h));
      case Leaf::kLocks: {
        const std::lock_guard locked(mutex_);
        return results_.send(1);
      }
      case Leaf::kAcquires: {
        permits_.acquire();
        const OnExit release([this] { permits_.release(); });
        return results_.send(1);
      }
      default:
        sync(speculate([this] { results_.send(1); }));
    }
  }

  const Shape& shape_;
  const bool simulated_;
  const Channel<int> results_{4};
  const IVar<void> enough_;
  Mutex mutex_;
  Semaphore permits_{3};
  Flag cancelled_ = false;
};

TEST(Nests, KeepToTheBoundsOnStoppingAndSpace) {
  for (unsigned seed = 0; seed < (TRYST_SANITIZED ? 12 : 250); ++seed) {
    const Shape shape(seed);
    simulate(seed, [&] {
      Nest nest(shape, true);
      nest.run();
      // A simulation takes jobs as four workers would.
      EXPECT_LE(nest.late, 4) << "seed " << seed;
      // Each depth has a site of its own, and so a crowd.
      EXPECT_LE(nest.most_inside, 24 * std::ssize(shape.joins)) << "seed " << seed;
      EXPECT_EQ(nest.inside, 0) << "seed " << seed;
      EXPECT_GE(nest.started, shape.cancel == Cancel::kNone ? shape.leaves() : shape.cancel_after);
      EXPECT_LE(nest.started, shape.leaves());
    });
  }
}

// Only a kill has a moment at which it is known to be complete, on real threads.
FIBER_TEST(Nests, StartAtMostOneJobOnEachThreadAfterAKill) {
  for (unsigned seed = 0; seed < (TRYST_SANITIZED ? 8 : 100); ++seed) {
    const Shape shape(seed);
    Nest nest(shape, false);
    nest.run();
    EXPECT_EQ(nest.inside, 0) << "seed " << seed;
    if (shape.cancel == Cancel::kNone) {
      EXPECT_EQ(nest.started, shape.leaves()) << "seed " << seed;
    } else if (shape.cancel == Cancel::kKill) {
      EXPECT_LE(nest.late, worker_count() + static_cast<int>(stats().spare_threads))
          << "seed " << seed;
    }
  }
}

}  // namespace
}  // namespace tryst::testing
