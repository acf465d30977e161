#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace bench {

// A claim about Tryst's result. The report judges it if it has a bound, and else only shows it.
struct Target {
  std::string kind;
  std::vector<std::string> against;
  std::optional<double> bound;
  std::optional<double> bound_on_two = std::nullopt;  // Replaces `bound` on two workers.
};

// At least `times` as fast as the fastest of `peers`.
inline Target faster_than(std::vector<std::string> peers, std::optional<double> times,
                          std::optional<double> times_on_two = std::nullopt) {
  return {.kind = "faster_than",
          .against = std::move(peers),
          .bound = times,
          .bound_on_two = times_on_two};
}

// At least `times` as fast on two workers as on one.
inline Target speed_up(double times) { return {.kind = "speed_up", .against = {}, .bound = times}; }

// The time per operation over that of another workload.
inline Target cost_over(const char* workload, std::optional<double> at_most = std::nullopt) {
  return {.kind = "cost_over", .against = {workload}, .bound = at_most};
}

// A figure given to `Trial::report`.
inline Target metric(const char* name, std::optional<double> at_most = std::nullopt) {
  return {.kind = "metric", .against = {name}, .bound = at_most};
}

// What a job is, whichever runtime does it. Only `name`, `size` and `answer` are required.
struct Workload {
  const char* name = "";  // Lower-case letters, digits and underscores.
  const char* title = "";
  const char* group = "Other workloads";
  int64_t size = 0;
  int64_t small_size = 0;  // For `--small`. Zero means `size`.
  int64_t (*answer)(int64_t size) = nullptr;

  // What times and scheduler counts are divided by.
  const char* operation = "operation";
  int64_t (*operations)(int64_t size) = [](int64_t size) { return size; };

  bool small_warm_up = false;  // Warm up at `small_size`, because a full run is long.
  bool timed = true;           // False if only the reported figures mean anything.
  bool once = false;           // Too costly to repeat.
  bool has_pauses = false;     // Most of a trial is left out of its time, so a sample is one trial.
  int workers = 0;             // If not zero, run at this count instead of the sweep.
  int memory_gib = 0;          // Skip the full size if less than this is available.

  std::vector<Target> targets = std::vector<Target>();
};

// 0 + 1 + ... + (n - 1): the answer wherever each number below n must arrive exactly once.
constexpr int64_t sum_below(int64_t n) { return n * (n - 1) / 2; }

}  // namespace bench
