// Turns an Offer into an event, so that a primitive of your own takes part in any choice.
//
//   struct OpenOffer final : tryst::Offer {
//     explicit OpenOffer(Gate* gate);
//     bool try_now() override;            // Is the gate open?
//     bool enroll() override;             // Under its lock: claim() if so, else join its queue.
//     void withdraw() noexcept override;  // Under its lock: unlink() if linked().
//     void result() {}
//   };
//   tryst::select(tryst::base_event<OpenOffer>(&gate), tryst::timeout(1s));
#pragma once

#include <concepts>
#include <type_traits>
#include <utility>

#include "tryst/sched/offer.h"
#include "tryst/sync/sync.h"
#include "tryst/sync/wrap.h"

namespace tryst {

// The event owns a State, and each sync makes an O from it: from an rvalue if this is the last
// sync, else from a const lvalue. The State outlives the offer. If the offer is chosen, its
// result() is called once, in the syncing fiber, and may throw or block.
template <class O, class State>
concept OfferOf = std::derived_from<O, Offer> && std::constructible_from<O, State> &&
                  requires(O offer) { offer.result(); };

template <class O, class State>
class [[nodiscard]] BaseEvent : public EventBase<BaseEvent<O, State>> {
 public:
  using Result = std::remove_cvref_t<decltype(std::declval<O&>().result())>;
  static constexpr bool kReusable = std::constructible_from<O, const State&>;
  static constexpr bool kImmutable = kReusable;
  static constexpr bool kSingle = true;

  // Calls `make` for the state, which is then never moved.
  template <std::invocable Make>
  TRYST_INLINE BaseEvent(std::in_place_t, Make make) : state_(make()) {}
  BaseEvent(const BaseEvent&) = default;
  BaseEvent(BaseEvent&&) = default;
  BaseEvent& operator=(const BaseEvent&) = default;
  BaseEvent& operator=(BaseEvent&&) = default;
  TRYST_INLINE ~BaseEvent() = default;

  template <bool kOnce>
  class Op {
   public:
    TRYST_INLINE explicit Op(BaseEvent& event)
        : offer_(static_cast<std::conditional_t<kOnce, State&&, const State&>>(event.state_)) {}

    TRYST_INLINE O& offer() { return offer_; }
    TRYST_INLINE internal::Branches prepare(internal::Sync&) {
      return internal::Branches::of(offer_);
    }
    TRYST_INLINE bool won() const { return offer_.chosen; }
    TRYST_INLINE Result finish() { return offer_.result(); }

   private:
    O offer_;
  };

 private:
  State state_;
};

template <class O, class State>
  requires OfferOf<O, std::decay_t<State>>
TRYST_INLINE auto base_event(State&& state) {
  using Owned = std::decay_t<State>;
  return BaseEvent<O, Owned>(std::in_place, [&]() -> Owned { return std::forward<State>(state); });
}

// Suspends the calling fiber, or thread, until `offer` is claimed and resumed: the plain call that
// goes with an event. It is a safe point.
template <std::derived_from<Offer> O>
TRYST_INLINE void suspend_on(O& offer) {
  internal::sync_offer(offer);
}

}  // namespace tryst
