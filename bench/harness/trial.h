#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace bench {

class Trial;

// Solves a problem of `trial.size()` and returns the answer.
using Body = int64_t (*)(Trial& trial);

// One timed call of a body. The whole call counts, unless the body narrows it:
//
//   Grid grid(trial.size());
//   trial.start();
//   relax(grid);
//   trial.stop();
//   return grid.checksum();
class Trial {
 public:
  using Clock = std::chrono::steady_clock;
  using Metrics = std::vector<std::pair<std::string, double>>;

  Trial(Body body, int64_t size) : body_(body), size_(size) {}

  [[nodiscard]] int64_t size() const { return size_; }
  void start() { start_ = Clock::now(); }
  void stop() { stop_ = Clock::now(); }

  // Takes a pause between start() and stop() out of the time: see Workload::has_pauses.
  void leave_out(Clock::duration pause) { start_ += pause; }

  // For a body that times several parts itself, and has summed them up in some way.
  void count_as(std::chrono::duration<double> time) {
    stop_ = start_ + std::chrono::duration_cast<Clock::duration>(time);
  }

  // Records a figure other than time. The name should end in the unit: "resident_kib".
  void report(const char* name, double value) { metrics_.emplace_back(name, value); }

  // The rest is for hosts and the harness.
  void run() {
    start();
    answer_ = body_(*this);
    const Clock::time_point end = Clock::now();
    seconds_ = std::chrono::duration<double>(stop_.value_or(end) - start_).count();
  }

  [[nodiscard]] std::optional<int64_t> answer() const { return answer_; }
  [[nodiscard]] double seconds() const { return seconds_; }
  [[nodiscard]] const Metrics& metrics() const { return metrics_; }

 private:
  Body body_;
  int64_t size_;
  Clock::time_point start_;
  std::optional<Clock::time_point> stop_;
  std::optional<int64_t> answer_;
  double seconds_ = 0;
  Metrics metrics_;
};

// For a workload whose answer is whatever its serial form gives.
template <Body kBody>
int64_t answer_of(int64_t size) {
  Trial reference(kBody, size);
  return kBody(reference);
}

}  // namespace bench
