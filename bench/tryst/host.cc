#include "bench/harness/suite.h"
#include "tryst/tryst.h"

namespace bench {
namespace {

class TrystHost : public Host {
 public:
  explicit TrystHost(int workers) : runtime_(options_for(workers)) {}

  void run(Trial& trial) override {
    runtime_.run([&trial] {
      const auto before = tryst::stats();
      trial.run();
      const auto after = tryst::stats();
      trial.report("steals", static_cast<double>(after.steals - before.steals));
      trial.report("wakeups", static_cast<double>(after.wakeups - before.wakeups));
    });
  }

 private:
  static tryst::Options options_for(int workers) {
    tryst::Options options;
    options.workers = static_cast<decltype(options.workers)>(workers);
    return options;
  }

  tryst::Runtime runtime_;
};

const Registration kHost([](Suite& suite) { suite.add_runtime<TrystHost>(kTryst, ""); });

}  // namespace
}  // namespace bench
