#pragma once

// When a solver should drop its decisions and start again with what it has learnt.

#include <cstdint>

namespace sat {

class Restarts {
 public:
  enum class Policy {
    kLuby,  // After 1, 1, 2, 1, 1, 2, 4, ... units of conflicts.
    kGlue,  // When recent clauses are worse than the long-run average.
  };

  explicit Restarts(Policy policy) : policy_(policy) {}

  void note_conflict(uint32_t glue) {
    ++conflicts_;
    recent_glue_ += (glue - recent_glue_) / 32;
    if (usual_window_ < 8192) ++usual_window_;
    usual_glue_ += (glue - usual_glue_) / usual_window_;
  }

  bool due() const {
    if (policy_ == Policy::kLuby) return conflicts_ >= kLubyUnit * luby_term_;
    return conflicts_ >= kShortestRun && recent_glue_ > 1.1 * usual_glue_;
  }

  void note_restart() {
    conflicts_ = 0;
    // Knuth's "reluctant doubling" steps through Luby's sequence.
    if ((luby_run_ & -luby_run_) == luby_term_) {
      ++luby_run_;
      luby_term_ = 1;
    } else {
      luby_term_ *= 2;
    }
  }

 private:
  static constexpr uint64_t kLubyUnit = 256;
  static constexpr uint64_t kShortestRun = 50;

  Policy policy_;
  uint64_t conflicts_ = 0;  // Since the last restart.
  uint64_t luby_run_ = 1;
  uint64_t luby_term_ = 1;
  double recent_glue_ = 0;
  double usual_glue_ = 0;
  double usual_window_ = 0;
};

}  // namespace sat
