#pragma once

#include <memory>

namespace tryst::internal {

// While it lives, a fiber that overflows its stack on this thread is named on stderr before the
// process aborts. Other faults go to the handler that was installed before.
class OverflowReporter {
 public:
  OverflowReporter();
  ~OverflowReporter();
  OverflowReporter(const OverflowReporter&) = delete;
  OverflowReporter& operator=(const OverflowReporter&) = delete;

 private:
  std::unique_ptr<char[]> signal_stack_;  // Null if the thread had one already.
};

}  // namespace tryst::internal
