// What every stress scenario is made of. A scenario is one short, random program; it fails by
// breaking a require(), or by hanging.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <source_location>
#include <thread>
#include <utility>
#include <vector>

#include "tryst/runtime/random.h"
#include "tryst/tryst.h"

namespace tryst::stress {

// Unless `holds`, names the rule and the round, and aborts.
void require(bool holds, const char* rule,
             std::source_location where = std::source_location::current());

// Adds completed syncs, jobs or loop steps to the total that the run reports.
void count_operations(std::int64_t count);

// What a job throws on purpose.
struct Failure {};

// Each fiber has its own.
class Dice {
 public:
  explicit Dice(std::uint64_t seed) : random_(seed) {}

  int below(int bound) { return static_cast<int>(random_.below(static_cast<unsigned>(bound))); }
  int between(int least, int most) { return least + below(most - least + 1); }
  bool one_in(int n) { return below(n) == 0; }
  Dice split() { return Dice(random_.next()); }
  std::chrono::nanoseconds up_to_micros(int most) {
    return std::chrono::nanoseconds(below(most * 1000));
  }

  template <class T>
  T& pick(std::vector<T>& from) {
    return from[random_.below(from.size())];
  }

  // A rendezvous, bounded or unbounded channel.
  template <class T>
  Channel<T> channel() {
    if (one_in(2)) return Channel<T>();
    return one_in(4) ? Channel<T>(unbounded) : Channel<T>(1 + random_.below(4));
  }

  // Mostly does nothing. Else it yields, or spins long enough for a thief to come. A safe point.
  void dawdle();

 private:
  internal::Random random_;
};

// Counts what happens to each of a round's payloads, which are numbered from 0.
class Ledger {
 public:
  explicit Ledger(int capacity) : accounts_(static_cast<std::size_t>(capacity)) {}
  // Requires that each was destroyed once, and received once if and only if it was sent.
  ~Ledger();

  int open();
  void sent(int serial) { account(serial).sent.fetch_add(1, std::memory_order_relaxed); }
  void received(int serial) { account(serial).received.fetch_add(1, std::memory_order_relaxed); }
  void destroyed(int serial) { account(serial).destroyed.fetch_add(1, std::memory_order_relaxed); }

 private:
  // Relaxed, so that the bookkeeping hides no missing order from ThreadSanitizer.
  struct Account {
    std::atomic<int> sent, received, destroyed;
  };

  Account& account(int serial) { return accounts_.at(static_cast<std::size_t>(serial)); }

  std::vector<Account> accounts_;
  std::atomic<int> opened_{0};
};

// A move-only payload.
class Token {
 public:
  explicit Token(Ledger& ledger) : ledger_(&ledger), serial_(ledger.open()) {}
  Token(Token&& other) noexcept
      : ledger_(std::exchange(other.ledger_, nullptr)), serial_(other.serial_) {}
  Token& operator=(Token&& other) noexcept {
    std::swap(ledger_, other.ledger_);
    std::swap(serial_, other.serial_);
    return *this;
  }
  ~Token() {
    if (ledger_ != nullptr) ledger_->destroyed(serial_);
  }

  bool intact() const { return ledger_ != nullptr; }
  int serial() const { return serial_; }
  void mark_received() const {
    require(intact(), "a received payload was not moved from");
    ledger_->received(serial_);
  }

 private:
  Ledger* ledger_;
  int serial_;
};

// Counts the scopes that are running now.
class [[nodiscard]] Presence {
 public:
  explicit Presence(std::atomic<int>& count) : count_(count) {
    count_.fetch_add(1, std::memory_order_relaxed);
  }
  ~Presence() { count_.fetch_sub(1, std::memory_order_relaxed); }

 private:
  std::atomic<int>& count_;
};

// The fibers and plain threads of a round.
class Cast {
 public:
  using Role = std::function<void(Dice&)>;

  explicit Cast(Dice& dice) : dice_(dice) {}
  ~Cast() { join(); }

  void add_fiber(Role role);
  // Now and then, a plain thread.
  void add(Role role);
  // Kills a fiber at random, waits for it or not, and starts another in `role`.
  void replace_one(Role role);
  void kill_fibers();
  void join();

 private:
  Dice& dice_;
  std::vector<Fiber> fibers_;
  std::vector<std::thread> threads_;
};

// Several fibers and threads each call `step` over and over, `kMostRepeats` times at most in all,
// while some of the fibers are killed and replaced. Returns once all have ended.
inline constexpr int kMostRepeats = 2400;
void repeat_amid_kills(Dice& dice, const Cast::Role& step);

// Defining one at namespace scope adds it to the run. `play` is called on a fiber.
struct Scenario {
  Scenario(const char* scenario_name, void (*function)(Dice&));
  static std::vector<Scenario>& all();

  const char* name;
  void (*play)(Dice&);
};

}  // namespace tryst::stress
