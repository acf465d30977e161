#include "tests/stress/round.h"

#include <chrono>

namespace tryst::stress {

void Dice::dawdle() {
  const int roll = below(64);
  if (roll < 4) {
    this_fiber::yield();
  } else if (roll < 6) {
    const auto end = std::chrono::steady_clock::now() + up_to_micros(30);
    while (std::chrono::steady_clock::now() < end) internal::relax_cpu();
  }
  this_fiber::checkpoint();
}

int Ledger::open() { return opened_.fetch_add(1, std::memory_order_relaxed); }

Ledger::~Ledger() {
  for (int serial = 0; serial < opened_; ++serial) {
    const Account& payload = account(serial);
    require(payload.destroyed == 1, "each payload is destroyed once");
    require(payload.received <= 1, "no message is doubled");
    require(payload.received >= payload.sent, "no message is lost");
    require(payload.received <= payload.sent, "a send that did not return delivered nothing");
  }
}

void Cast::add_fiber(Role role) {
  fibers_.push_back(
      spawn([role = std::move(role), dice = dice_.split()]() mutable { role(dice); }));
}

void Cast::add(Role role) {
  if (!dice_.one_in(6)) return add_fiber(std::move(role));
  threads_.emplace_back([role = std::move(role), dice = dice_.split()]() mutable { role(dice); });
}

void Cast::replace_one(Role role) {
  if (!fibers_.empty()) {
    const Fiber victim = dice_.pick(fibers_);
    victim.kill();
    if (dice_.one_in(2)) {
      victim.join();
      std::erase(fibers_, victim);
    }
  }
  add_fiber(std::move(role));
}

void Cast::kill_fibers() {
  for (const Fiber& fiber : fibers_) fiber.kill();
}

void Cast::join() {
  for (const Fiber& fiber : std::exchange(fibers_, {})) fiber.join();
  for (std::thread& thread : std::exchange(threads_, {})) blocking([&] { thread.join(); });
}

void repeat_amid_kills(Dice& dice, const Cast::Role& step) {
  constexpr int kMostAtFirst = 8;
  constexpr int kMostKills = 16;
  auto actor = [&](Dice& own) {
    for (int i = 0; i < kMostRepeats / (kMostAtFirst + kMostKills); ++i) {
      step(own);
      count_operations(1);
      own.dawdle();
    }
  };
  Cast cast(dice);
  for (int i = dice.between(2, kMostAtFirst); i > 0; --i) cast.add(actor);
  for (int i = dice.between(4, kMostKills); i > 0; --i) {
    this_fiber::sleep_for(dice.up_to_micros(50));
    cast.replace_one(actor);
  }
}

Scenario::Scenario(const char* scenario_name, void (*function)(Dice&))
    : name(scenario_name), play(function) {
  all().push_back(*this);
}

std::vector<Scenario>& Scenario::all() {
  static std::vector<Scenario> scenarios;
  return scenarios;
}

}  // namespace tryst::stress
