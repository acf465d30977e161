#pragma once

// The frame around every example: its runtime, its clock and its errors.
//
//   return examples::run(command_line, [&] {
//     examples::Stopwatch stopwatch;
//     std::printf("%d\n", compute());
//     stopwatch.print();
//     return 0;
//   });

#include <chrono>
#include <functional>
#include <optional>

#include "examples/common/command_line.h"

namespace examples {

// Runs `body` as the first fiber, on the workers asked for, and returns its exit code.
// An exception, or output that could not be written, becomes a line on stderr and code 1.
int run(const CommandLine& command_line, const std::function<int()>& body);

class Stopwatch {
 public:
  void stop() { end_ = Clock::now(); }
  double seconds() const;                     // Until stop(), or else until now.
  void print(const char* prefix = "") const;  // "0.123 s on 2 workers"

 private:
  using Clock = std::chrono::steady_clock;

  Clock::time_point start_ = Clock::now();
  std::optional<Clock::time_point> end_;
};

}  // namespace examples
