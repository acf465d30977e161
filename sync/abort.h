// Events that learn when they were not chosen.
//
//   auto booking = tryst::with_nack([desk](tryst::Event<void> withdrawn) {
//     tryst::Channel<Seat> reply;
//     desk.send({reply, withdrawn});  // The desk selects on reply.send_event() and `withdrawn`.
//     return reply.recv_event();
//   });
#pragma once

#include <concepts>
#include <exception>
#include <type_traits>
#include <utility>

#include "tryst/sched/jobs/job.h"
#include "tryst/sync/any_event.h"
#include "tryst/sync/fiber.h"
#include "tryst/sync/guard.h"

namespace tryst {
namespace internal {

template <class E, class F>
class [[nodiscard]] WrapAbort : public EventBase<WrapAbort<E, F>> {
 public:
  using Result = EventResult<E>;
  static constexpr bool kReusable = E::kReusable && std::copy_constructible<F>;
  static constexpr bool kImmutable = E::kImmutable && kReusable;

  WrapAbort(E&& event, F&& action, std::source_location origin)
      : event_(std::move(event)), action_(std::move(action)), origin_(origin) {}

  template <bool kOnce>
  class Op : Contender {
   public:
    explicit Op(WrapAbort& wrap) : inner_(wrap.event_), wrap_(wrap) {}

    Branches prepare(Sync& sync) {
      sync.add(*this);
      return inner_.prepare(sync);
    }

    bool won() const { return inner_.won(); }
    Result finish() { return inner_.finish(); }

   private:
    void settle() noexcept override {
      if (won()) return;
      try {
        spawn(static_cast<std::conditional_t<kOnce, F&&, const F&>>(wrap_.action_), wrap_.origin_);
      } catch (...) {
        // Throwing would lose what another branch has received.
        report_error(std::current_exception());
      }
    }

    OpOf<E, kOnce> inner_;
    WrapAbort& wrap_;
  };

 private:
  E event_;
  F action_;
  std::source_location origin_;
};

struct NackState;

// The syncing side of a negative acknowledgement.
class Nack {
 public:
  Nack();
  ~Nack();

  // At most once.
  Event<void> make_event();
  void fire() noexcept;

 private:
  Ref<NackState> state_;
};

template <class F>
class [[nodiscard]] WithNack : public EventBase<WithNack<F>> {
  using Made = ResultOf<F&, Event<void>>;

 public:
  using Result = EventResult<Made>;
  static constexpr bool kImmutable = std::invocable<const F&, Event<void>>;

  explicit WithNack(F&& function) : function_(std::move(function)) {}

  template <bool>
  class Op : public LateOp<Made>, Contender {
   public:
    explicit Op(WithNack& event) : function_(event.function_) {}

    Branches prepare(Sync& sync) {
      sync.add(*this);
      return this->prepare_made(
          sync, [this]() -> Made { return std::invoke(function_, nack_.make_event()); });
    }

   private:
    void settle() noexcept override {
      if (!this->won()) nack_.fire();
    }

    F& function_;
    Nack nack_;
  };

 private:
  F function_;
};

}  // namespace internal

// If no base event inside `event` is chosen, runs `action` on a new fiber, once per sync, started
// before the winner's wrapper runs. That includes an empty poll, a kill and a later guard that
// throws.
template <EventLike E, Spawnable F>
auto wrap_abort(E event, F action, std::source_location origin = std::source_location::current()) {
  return internal::WrapAbort<E, F>(std::move(event), std::move(action), origin);
}

// A guard whose function gets an event that becomes ready in just those cases.
template <std::invocable<Event<void>> F>
  requires EventLike<std::invoke_result_t<F&, Event<void>>>
auto with_nack(F function) {
  return internal::WithNack<F>(std::move(function));
}

}  // namespace tryst
