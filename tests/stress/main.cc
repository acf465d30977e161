// stress SECONDS [SEED [SCENARIO]]: plays the scenarios in turn, on runtimes of several sizes,
// until the time is up and each has been played.
#include <absl/strings/numbers.h>

#include <chrono>
#include <cinttypes>
#include <condition_variable>
#include <cstdio>
#include <cstdlib>
#include <map>
#include <mutex>
#include <string>
#include <string_view>

#include "tests/stress/round.h"

namespace tryst::stress {
namespace {

using Clock = std::chrono::steady_clock;
using namespace std::chrono_literals;

// A round takes milliseconds on an idle machine.
constexpr auto kHangsAfter = 60s;
constexpr auto kReportEvery = 60s;
// Each scenario is repeated for this long on one runtime.
constexpr auto kTurn = 10ms;
constexpr int kWorkerCounts[] = {2, 1, 8, 2, 3};

std::atomic<std::int64_t> operations{0};

// Knows which round is being played, and ends the program if that takes too long.
class Watchdog {
 public:
  ~Watchdog() {
    announce("");
    changed_.notify_one();
    thread_.join();
  }

  void announce(std::string round) {
    const std::lock_guard locked(mutex_);
    round_ = std::move(round);
    deadline_ = Clock::now() + kHangsAfter;
  }

  [[noreturn]] void fail(const std::string& why) {
    mutex_.lock();
    std::fprintf(stderr, "FAILED: %s\n  in %s\n", why.c_str(), round_.c_str());
    std::abort();
  }

 private:
  void watch() {
    std::unique_lock locked(mutex_);
    while (!round_.empty() && Clock::now() < deadline_) {
      changed_.wait_until(locked, Clock::time_point(deadline_));
    }
    if (round_.empty()) return;
    locked.unlock();
    fail("the round hangs");
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  std::string round_ = "the start";
  Clock::time_point deadline_ = Clock::now() + kHangsAfter;
  std::thread thread_{[this] { watch(); }};
} watchdog;

// A crew that is killed has nobody to tell of its job's failure. Nothing else may go unseen.
void check_unseen(std::exception_ptr error) {
  try {
    std::rethrow_exception(error);
  } catch (const Failure&) {
  } catch (const std::exception& unexpected) {
    watchdog.fail(std::string("on_error got: ") + unexpected.what());
  }
}

// Returns the number of rounds played.
std::int64_t take_turn(const Scenario& scenario, int workers, std::uint64_t& seed) {
  Runtime runtime({.workers = workers, .on_error = check_unseen});
  const std::uint64_t first = seed;
  const auto end = Clock::now() + kTurn;
  do {
    watchdog.announce(std::string(scenario.name) + " with seed " + std::to_string(seed) + " on " +
                      std::to_string(workers) + " workers");
    runtime.run([&] {
      Dice dice(seed++);
      scenario.play(dice);
      // A fiber that was left behind shows as a hang.
      while (stats().live_fibers > 1) this_fiber::sleep_for(20us);
    });
  } while (Clock::now() < end);
  return static_cast<std::int64_t>(seed - first);
}

int play(std::chrono::duration<double> time, std::uint64_t seed, std::string_view only) {
  std::vector<Scenario> scenarios = Scenario::all();
  std::erase_if(scenarios, [&](const Scenario& s) { return !only.empty() && s.name != only; });
  if (scenarios.empty()) {
    std::fprintf(stderr, "stress: there is no such scenario; choose from:");
    for (const Scenario& scenario : Scenario::all()) std::fprintf(stderr, " %s", scenario.name);
    std::fprintf(stderr, "\n");
    return 2;
  }
  struct Total {
    std::int64_t rounds = 0, operations = 0;
  };
  std::map<std::string_view, Total> totals;
  const auto start = Clock::now();
  auto elapsed = [&] { return std::chrono::duration<double>(Clock::now() - start); };
  auto next_report = kReportEvery;
  for (std::size_t lap = 0; lap == 0 || elapsed() < time; ++lap) {
    for (const Scenario& scenario : scenarios) {
      const std::int64_t before = operations;
      Total& total = totals[scenario.name];
      total.rounds += take_turn(scenario, kWorkerCounts[lap % std::size(kWorkerCounts)], seed);
      total.operations += operations - before;
    }
    if (elapsed() < next_report) continue;
    next_report += kReportEvery;
    std::fprintf(stderr, "%.0f s: %" PRId64 " operations\n", elapsed().count(), operations.load());
  }
  for (const auto& [name, total] : totals) {
    std::printf("%-16s %9" PRId64 " rounds %13" PRId64 " operations\n", name.data(), total.rounds,
                total.operations);
  }
  std::printf("%" PRId64 " operations in %.1f s, and no fault\n", operations.load(),
              elapsed().count());
  return 0;
}

}  // namespace

void require(bool holds, const char* rule, std::source_location where) {
  if (holds) return;
  watchdog.fail(std::string("it is not so that ") + rule + " (" + where.file_name() + ":" +
                std::to_string(where.line()) + ")");
}

void count_operations(std::int64_t count) {
  operations.fetch_add(count, std::memory_order_relaxed);
}

}  // namespace tryst::stress

int main(int argc, char** argv) {
  double seconds = 0;
  auto seed =
      static_cast<std::uint64_t>(std::chrono::system_clock::now().time_since_epoch().count());
  if (argc < 2 || argc > 4 || !absl::SimpleAtod(argv[1], &seconds) || !(seconds >= 0) ||
      (argc > 2 && !absl::SimpleAtoi(argv[2], &seed))) {
    std::fprintf(stderr, "Usage: stress SECONDS [SEED [SCENARIO]]\n");
    return 2;
  }
  return tryst::stress::play(std::chrono::duration<double>(seconds), seed, argc > 3 ? argv[3] : "");
}
