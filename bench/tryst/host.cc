#include "bench/harness/suite.h"
#include "tryst/tryst.h"

namespace bench {
namespace {

class TrystHost : public Host {
 public:
  explicit TrystHost(int workers) : runtime_(tryst::Options{.workers = workers}) {}

  void run(Trial& trial) override {
    runtime_.run([&trial] {
      const auto before = tryst::stats();
      const auto began = Trial::Clock::now();
      trial.run();
      const auto after = tryst::stats();
      trial.report("steals", static_cast<double>(after.steals - before.steals));
      trial.report("wakeups", static_cast<double>(after.wakeups - before.wakeups));
      const std::chrono::duration<double> time = Trial::Clock::now() - began;
      trial.report("fences_per_second",
                   static_cast<double>(after.fences - before.fences) / time.count());
    });
  }

 private:
  tryst::Runtime runtime_;
};

const Registration kHost([](Suite& suite) { suite.add_runtime<TrystHost>(kTryst, ""); });

}  // namespace
}  // namespace bench
