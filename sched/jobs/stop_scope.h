#pragma once

#include <memory>

#include "tryst/sched/jobs/scope.h"

namespace tryst::internal {

// A leaf of the tree that stops a std::stop_source. It lasts until the scope or level in which it
// was made ends, so a cancel of anything outside it arrives as it would at a fork.
class StopScope final : public Scope {
 public:
  class Stop;

  // For the calling fiber. It is made on the first call in each scope.
  static const Stop& stop_of_caller();

  // For a fiber that is about to throw Killed, which must not overtake its own tokens.
  static void stop_those_cancelled();

  ~StopScope();

 private:
  friend class FiberState;

  StopScope(const Stop& stop, const Scope* in_scope, const CancelLevel* in_level);
  void pass_on(Cancellation& cancellation) override;

  const std::unique_ptr<const Stop> stop_;
  std::unique_ptr<Stop> for_canceller_;  // A copy, since a cancel may not allocate.
  const Scope* const in_scope_;
  const CancelLevel* const in_level_;
  StopScope* older_ = nullptr;
};

}  // namespace tryst::internal
