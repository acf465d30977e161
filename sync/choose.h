// Choice among events. Sends and receives mix freely, on both sides of a channel.
//
//   tryst::select(input.recv_event().then([&](int n) { next = n; }),
//                 output.send_event(next).then([&] { ++next; }));
#pragma once

#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>

#include "tryst/runtime/random.h"
#include "tryst/sync/wrap.h"

namespace tryst {
namespace internal {

Random& plain_thread_random();

// Valid until the next safe point.
TRYST_INLINE Random& current_random() {
  WorkerView& view = current_view();
  return view.scheduler != nullptr ? view.random : plain_thread_random();
}

// Joins the parts in the given order if `kOrdered`, else in a random one. A mere rotation would
// favour a ready branch that follows many idle ones.
template <bool kOrdered>
TRYST_INLINE Branches join(Sync& sync, Branches* parts, std::size_t count) {
  if constexpr (kOrdered) {
    sync.keep_order();
  } else {
    // The low half of each product is still random enough for the next few small bounds.
    constexpr std::size_t kBoundsPerDraw = 10;
    __uint128_t product = 0;
    for (std::size_t i = 1; i < count; ++i) {
      const bool draw = i == 1 || i >= kBoundsPerDraw;
      product = __uint128_t{draw ? current_random().next() : static_cast<std::uint64_t>(product)} *
                (i + 1);
      std::swap(parts[i], parts[static_cast<std::size_t>(product >> 64)]);
    }
  }
  Branches all;
  for (std::size_t i = 0; i < count; ++i) all.append(parts[i]);
  return all;
}

// Every order of a few parts.
template <std::size_t kCount>
struct Orders {
  static constexpr std::size_t kAll = kCount * Orders<kCount - 1>::kAll;

  // The digits of each one's number are the draws of a shuffle.
  constexpr Orders() {
    for (std::size_t number = 0; number < kAll; ++number) {
      std::size_t digits = number;
      for (std::size_t i = 0; i < kCount; digits /= ++i) {
        of[number][i] = static_cast<std::uint8_t>(i);
        std::swap(of[number][i], of[number][digits % (i + 1)]);
      }
    }
  }

  std::uint8_t of[kAll][kCount]{};
};

template <>
struct Orders<0> {
  static constexpr std::size_t kAll = 1;
};

template <std::size_t kCount>
inline constexpr Orders<kCount> kOrders;

// The same for a number of parts that is known. For a few, one look-up replaces the shuffle.
template <bool kOrdered, std::size_t... kIndex>
TRYST_INLINE Branches join(Sync& sync, Branches* parts, std::index_sequence<kIndex...>) {
  constexpr std::size_t kCount = sizeof...(kIndex);
  if constexpr (kOrdered || kCount == 1 || kCount > 5) {
    return join<kOrdered>(sync, parts, kCount);
  } else {
    const std::uint8_t* order = kOrders<kCount>.of[current_random().below(Orders<kCount>::kAll)];
    Branches all;
    (all.append(parts[order[kIndex]]), ...);
    return all;
  }
}

template <class... Ts>
concept HaveCommonType = requires { typename std::common_type_t<Ts...>; };

template <class... Ts>
auto common_result() {
  static_assert(HaveCommonType<Ts...>,
                "tryst: the branches of a choice need a common result type; give them one with "
                "wrap or then");
  if constexpr (HaveCommonType<Ts...>) {
    return std::common_type<Ts...>();
  } else {
    return std::type_identity<void>();
  }
}

template <class... Ts>
using CommonResult = typename decltype(common_result<Ts...>())::type;

template <std::size_t kIndex, class T>
struct Member {
  template <class From>
  TRYST_INLINE Member(std::in_place_t, From&& from) : value(std::forward<From>(from)) {}
  T value;
};

template <std::size_t kIndex, class T>
TRYST_INLINE auto& member(Member<kIndex, T>& of) {
  return of.value;
}

template <std::size_t kIndex, class T>
TRYST_INLINE const auto& member(const Member<kIndex, T>& of) {
  return of.value;
}

// Each of Es is an event that the choice owns, or a reference to an argument of select().
template <bool kOrdered, class Indices, class... Es>
class Choose;

template <bool kOrdered, std::size_t... kIndex, class... Es>
class [[nodiscard]] Choose<kOrdered, std::index_sequence<kIndex...>, Es...>
    : public EventBase<Choose<kOrdered, std::index_sequence<kIndex...>, Es...>>,
      public Member<kIndex, Es>... {
  template <class E, bool kOnce>
  static consteval bool consumes() {
    if constexpr (std::is_reference_v<E>) {
      return kMayConsume<E>;
    } else {
      return kOnce;
    }
  }

 public:
  using Result = CommonResult<EventResult<Es>...>;
  static constexpr bool kReusable = (std::remove_cvref_t<Es>::kReusable && ...);
  static constexpr bool kImmutable = (std::remove_cvref_t<Es>::kImmutable && ...);

  template <class... From>
  TRYST_INLINE explicit Choose(std::in_place_t, From&&... events)
      : Member<kIndex, Es>(std::in_place, std::forward<From>(events))... {}

  template <bool kOnce>
  struct Op {
    struct Parts : Member<kIndex, OpOf<Es, consumes<Es, kOnce>()>>... {
      TRYST_INLINE explicit Parts(Choose& choice)
          : Member<kIndex, OpOf<Es, consumes<Es, kOnce>()>>(
                std::in_place, unconst(static_cast<Member<kIndex, Es>&>(choice).value))... {}
    };

    TRYST_INLINE explicit Op(Choose& choice) : parts(choice) {}

    TRYST_INLINE Branches prepare(Sync& sync) {
      Branches each[] = {member<kIndex>(parts).prepare(sync)...};
      return join<kOrdered>(sync, each, std::index_sequence<kIndex...>());
    }

    bool won() const { return (member<kIndex>(parts).won() || ...); }

    TRYST_INLINE Result finish() {
      auto* winner = &member<0>(parts);
      if constexpr ((std::is_same_v<decltype(winner), decltype(&member<kIndex>(parts))> && ...)) {
        // One copy of the code serves all, and no branch is mispredicted on the way to it.
        ((winner = pick(member<kIndex>(parts).won(), &member<kIndex>(parts), winner)), ...);
        return static_cast<Result>(winner->finish());
      } else {
        return finish_from<0>();
      }
    }

    template <std::size_t kFrom>
    TRYST_INLINE Result finish_from() {
      if constexpr (kFrom + 1 < sizeof...(Es)) {
        if (!member<kFrom>(parts).won()) return finish_from<kFrom + 1>();
      }
      return static_cast<Result>(member<kFrom>(parts).finish());
    }

    Parts parts;
  };
};

template <bool kOrdered, class... Es>
using ChoiceOf = Choose<kOrdered, std::index_sequence_for<Es...>, Es...>;

}  // namespace internal

// One of the events, uniformly at random among those that are ready.
template <EventLike... Es>
  requires(sizeof...(Es) > 0)
TRYST_INLINE auto choose(Es&&... events) {
  return internal::ChoiceOf<false, std::decay_t<Es>...>(std::in_place, std::forward<Es>(events)...);
}

// The first of the events that is ready.
template <EventLike... Es>
  requires(sizeof...(Es) > 0)
TRYST_INLINE auto prefer(Es&&... events) {
  return internal::ChoiceOf<true, std::decay_t<Es>...>(std::in_place, std::forward<Es>(events)...);
}

// sync(choose(events...)), without copying or moving them.
template <EventLike... Es>
  requires(sizeof...(Es) > 0)
TRYST_INLINE auto select(Es&&... events) {
  return sync(internal::ChoiceOf<false, Es&&...>(std::in_place, std::forward<Es>(events)...));
}

}  // namespace tryst
