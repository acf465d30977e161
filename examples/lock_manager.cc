// A lock manager. It accepts a request only when all the locks in it are free, so a client gets
// them at once or not at all, and no order of asking can deadlock.

#include <array>
#include <cstdio>
#include <utility>

#include "examples/common/example.h"
#include "tryst/tryst.h"

namespace {

using Locks = unsigned;  // A bit for each.

class LockManager {
 public:
  LockManager() {
    tryst::spawn_daemon([acquire = acquire_, release = release_] {
      Locks held = 0;
      auto are_free = [&](Locks wanted) { return (wanted & held) == 0; };
      auto toggle = [&](auto request) {
        held ^= request.arg;
        request.reply();
      };
      for (;;) {
        tryst::select(acquire.accept_if_event(are_free).then(toggle),
                      release.accept_event().then(toggle));
      }
    });
  }

  void acquire(Locks locks) const { acquire_.call(locks); }
  void release(Locks locks) const { release_.call(locks); }

 private:
  tryst::Entry<Locks> acquire_;
  tryst::Entry<Locks> release_;
};

constexpr unsigned kAccounts = 5;

}  // namespace

int main(int argc, char** argv) {
  examples::CommandLine command_line(
      "lock_manager", "Has five clerks each make N transfers between neighbouring accounts.");
  int transfers = 0;
  command_line.add("N", "how many transfers each", examples::integer(transfers, 1, 100'000'000));
  command_line.parse(argc, argv);

  return examples::run(command_line, [&] {
    examples::Stopwatch stopwatch;
    LockManager manager;
    std::array<int, kAccounts> balances = {};
    tryst::parallel_for(0U, kAccounts, [&](unsigned from) {
      unsigned to = (from + 1) % kAccounts;
      for (int i = 0; i < transfers; ++i) {
        manager.acquire(1U << from | 1U << to);
        auto [mine, theirs] = std::pair(balances[from], balances[to]);
        tryst::this_fiber::yield();  // Without the locks, this would lose money.
        balances[from] = mine - 1;
        balances[to] = theirs + 1;
        manager.release(1U << from | 1U << to);
      }
    });
    std::printf("balances:");
    for (int balance : balances) std::printf(" %d", balance);
    std::puts("");
    stopwatch.print();
    return 0;
  });
}
