#pragma once

#include "tryst/sched/offer.h"

namespace tryst::internal {

class Gate;

// For a fiber that holds work back itself, by the gate's rule. It is ready at the gate's next tick,
// or as soon as nothing else could happen. A timer would not do, since it hides such a standstill.
class TickOffer final : public Offer {
 public:
  static constexpr bool kLocksToEnroll = true;

  explicit TickOffer(Gate& gate) : gate_(gate) { set_wait_kind(WaitKind::kOutside); }

  bool try_now() override { return false; }
  bool enroll() override;
  void withdraw() noexcept override;
  const char* describe() const override { return "its turn to start more steps"; }

  bool at_standstill = false;  // Once it is chosen.

 private:
  Gate& gate_;
};

}  // namespace tryst::internal
