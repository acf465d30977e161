// A rendezvous of one party in each role, each of which may be choosing among other things too.
//
//   const tryst::Meeting<Order, Quote, Stamp> deal;
//   // In the buyer's fiber. The seller calls meet<1>, and the notary meet<2>.
//   tryst::select(deal.meet_event<0>(order).then([](auto all) { pay(std::get<1>(all)); }),
//                 tryst::timeout(1s));
#pragma once

#include <concepts>
#include <cstddef>
#include <optional>
#include <tuple>
#include <type_traits>
#include <utility>

#include "tryst/sync/base_event.h"
#include "tryst/sync/core/box.h"
#include "tryst/sync/parties/meeting_core.h"

namespace tryst {

// What a party brings: nothing, or a value of which every party gets a copy.
template <class T>
concept Contribution =
    std::is_void_v<T> || (std::same_as<T, std::decay_t<T>> && std::copy_constructible<T>);

namespace internal {

// A value on its way to all parties. Copying this cannot throw or run the user's code: unless the
// value is a few plain bytes, the parties share a box, and each makes its own copy once it runs.
template <class T>
class Parcel {
  using Shared = Box<T, BoxOwner::kHandles>;
  static constexpr bool kIsPlain = std::is_trivially_copyable_v<T> && sizeof(T) <= kCacheLine;

 public:
  explicit Parcel(T&& value) : content_(pack(value)) {}

  T open() && {
    if constexpr (kIsPlain) {
      return content_;
    } else {
      return Shared::take(std::move(content_));
    }
  }

 private:
  static auto pack(T& value) {
    if constexpr (kIsPlain) {
      return value;
    } else {
      return Shared::of([&] { return std::move(value); });
    }
  }

  std::conditional_t<kIsPlain, T, Ref<Counted>> content_;
};

template <class T>
struct Attendance {
  Ref<MeetingCore> meeting;
  Parcel<T> parcel;
};

// What the offers of all roles have in common: a place for each role's value.
template <class... Ts>
class PartyOffer : public MeetingOffer {
 public:
  std::tuple<Ts...> result() {
    return std::apply([](auto&... each) { return std::tuple<Ts...>{std::move(*each).open()...}; },
                      parcels);
  }

  std::tuple<std::optional<Parcel<Ts>>...> parcels;

 protected:
  using MeetingOffer::MeetingOffer;
  ~PartyOffer() = default;
};

template <std::size_t kRole, class... Ts>
class RoleOffer final : public PartyOffer<Ts...> {
  using T = std::tuple_element_t<kRole, std::tuple<Ts...>>;

 public:
  RoleOffer(MeetingCore& meeting, Parcel<T> own) : PartyOffer<Ts...>(meeting, kRole) {
    std::get<kRole>(this->parcels).emplace(std::move(own));
  }
  explicit RoleOffer(const Attendance<T>& event) : RoleOffer(*event.meeting, event.parcel) {}

 private:
  void give_value_to(MeetingOffer& other) const noexcept override {
    std::get<kRole>(static_cast<PartyOffer<Ts...>&>(other).parcels)
        .emplace(*std::get<kRole>(this->parcels));
  }
};

}  // namespace internal

// A shared handle. Each role has its own queue, and the meeting can be held again at once.
template <Contribution... Ts>
  requires(sizeof...(Ts) > 0)
class Meeting {
 public:
  // What every party gets, with std::monostate for void.
  using Values = std::tuple<internal::NonVoid<Ts>...>;
  template <std::size_t kRole>
  using Value = std::tuple_element_t<kRole, Values>;

  Meeting() : core_(internal::make_ref<internal::MeetingCore>(sizeof...(Ts))) {}

  // Commits for all parties at once. One that chooses another branch, or is killed, never came.
  // A choice that offers several roles takes one of them at most.
  template <std::size_t kRole>
    requires(kRole < sizeof...(Ts))
  auto meet_event(Value<kRole> value) const {
    return base_event<OfferFor<kRole>>(
        internal::Attendance<Value<kRole>>{core_, internal::Parcel(std::move(value))});
  }

  template <std::size_t kRole>
    requires(kRole < sizeof...(Ts))
  Values meet(Value<kRole> value) const {
    OfferFor<kRole> offer(*core_, internal::Parcel(std::move(value)));
    internal::sync_offer(offer);
    return offer.result();
  }

  template <std::size_t kRole>
    requires std::same_as<Value<kRole>, std::monostate>
  auto meet_event() const {
    return meet_event<kRole>({});
  }

  template <std::size_t kRole>
    requires std::same_as<Value<kRole>, std::monostate>
  Values meet() const {
    return meet<kRole>({});
  }

  bool operator==(const Meeting&) const = default;

 private:
  template <std::size_t kRole>
  using OfferFor = internal::RoleOffer<kRole, internal::NonVoid<Ts>...>;

  internal::Ref<internal::MeetingCore> core_;
};

}  // namespace tryst
