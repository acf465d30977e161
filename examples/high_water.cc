// A new primitive, written outside the library: a level that rises, and an event for its reaching
// a mark. One Offer class is all that it takes to be chosen, timed out and killed.

#include <chrono>
#include <cstdio>
#include <mutex>
#include <utility>

#include "examples/common/example.h"
#include "tryst/tryst.h"

namespace {

class Gauge {
 public:
  void raise(int amount) {
    tryst::ClaimedOffers claimed;  // Resumes them once the lock has gone.
    std::lock_guard lock(mutex_);
    level_ += amount;
    for (Reach* next = waiters_.front(); next != nullptr;) {
      Reach& offer = *std::exchange(next, waiters_.after(*next));
      if (offer.mark > level_) continue;
      offer.unlink();
      if (claimed.claim(offer)) offer.level = level_;  // Else its sync has gone another way.
    }
  }

  // Gives the level at that moment.
  auto reach_event(int mark) { return tryst::base_event<Reach>(std::pair(this, mark)); }

 private:
  struct Reach final : tryst::Offer {
    explicit Reach(std::pair<Gauge*, int> wanted) : gauge(*wanted.first), mark(wanted.second) {}

    bool try_now() override {
      std::lock_guard lock(gauge.mutex_);
      return (level = gauge.level_) >= mark;
    }

    bool enroll() override {
      std::lock_guard lock(gauge.mutex_);
      if ((level = gauge.level_) >= mark) return claim();
      gauge.waiters_.push_back(*this);
      return false;
    }

    void withdraw() noexcept override {
      std::lock_guard lock(gauge.mutex_);
      if (linked()) unlink();
    }

    const char* describe() const override { return "a gauge"; }
    int result() const { return level; }

    Gauge& gauge;
    int mark;
    int level = 0;
  };

  std::mutex mutex_;  // Never held across a safe point.
  int level_ = 0;
  tryst::OfferQueue<Reach> waiters_;
};

}  // namespace

int main(int argc, char** argv) {
  examples::CommandLine command_line("high_water",
                                     "Waits on a home-made primitive while N fibers raise it.");
  int fibers = 0;
  command_line.add("N", "how many fibers", examples::integer(fibers, 1, 10'000));
  command_line.parse(argc, argv);

  return examples::run(command_line, [&] {
    examples::Stopwatch stopwatch;
    Gauge gauge;
    tryst::Crew rain;
    for (int i = 0; i < fibers; ++i) rain.spawn([&] { gauge.raise(1); });
    std::printf("reached %d\n",
                tryst::select(gauge.reach_event(fibers + 1), gauge.reach_event(fibers)));
    tryst::select(
        gauge.reach_event(fibers + 1).then([](int level) { std::printf("reached %d\n", level); }),
        tryst::timeout(std::chrono::milliseconds(10)).then([] { std::puts("and no higher"); }));
    stopwatch.print();
    return 0;
  });
}
