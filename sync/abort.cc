#include "tryst/sync/abort.h"

#include "tryst/sched/fiber/signal.h"

namespace tryst::internal {

struct NackState final : Counted {
  bool collectable() const override { return true; }

  Signal fired;
};

namespace {

struct NackOffer final : SignalOffer {
  explicit NackOffer(const Ref<NackState>& state)
      : SignalOffer(state->fired, "a nack", static_cast<Counted*>(&*state)) {}
  void result() {}
};

}  // namespace

Nack::Nack() = default;
Nack::~Nack() = default;

Event<void> Nack::make_event() {
  state_ = make_ref<NackState>();
  return base_event<NackOffer>(state_);
}

void Nack::fire() noexcept {
  if (state_) state_->fired.set();
}

}  // namespace tryst::internal
