// Events that are always ready, never ready, or switched off.
//
//   const int next = tryst::select(tryst::when(!paused, input.recv_event()), tryst::always(0));
#pragma once

#include <concepts>
#include <type_traits>
#include <utility>

#include "tryst/sync/wrap.h"

namespace tryst {
namespace internal {

template <class T>
class [[nodiscard]] Always : public EventBase<Always<T>> {
 public:
  using Result = T;
  static constexpr bool kReusable = std::copy_constructible<NonVoid<T>>;
  static constexpr bool kImmutable = kReusable;

  explicit Always(NonVoid<T> value) : value_(std::move(value)) {}

  template <bool kOnce>
  class Op {
   public:
    explicit Op(Always& event) : value_(event.value_) {}

    Branches prepare(Sync&) { return Branches::of(offer_); }
    bool won() const { return offer_.chosen; }

    T finish() {
      if constexpr (kOnce || std::is_void_v<T>) {
        return take_as<T>(value_);
      } else {
        return value_;
      }
    }

   private:
    NonVoid<T>& value_;
    ReadyOffer offer_;
  };

 private:
  NonVoid<T> value_;
};

template <class T>
class [[nodiscard]] Never : public EventBase<Never<T>> {
 public:
  using Result = T;

  template <bool>
  struct Op {
    explicit Op(Never&) {}
    Branches prepare(Sync&) { return {}; }
    bool won() const { return false; }
    T finish() { fatal("an event that is never ready was chosen"); }
  };
};

template <class E>
class [[nodiscard]] When : public EventBase<When<E>> {
 public:
  using Result = EventResult<E>;
  static constexpr bool kReusable = E::kReusable;
  static constexpr bool kImmutable = E::kImmutable;

  When(bool enabled, E&& event) : enabled_(enabled), event_(std::move(event)) {}

  template <bool kOnce>
  class Op : public OpOf<E, kOnce> {
   public:
    explicit Op(When& when) : OpOf<E, kOnce>(when.event_), enabled_(when.enabled_) {}
    Branches prepare(Sync& sync) { return enabled_ ? OpOf<E, kOnce>::prepare(sync) : Branches(); }

   private:
    const bool enabled_;
  };

 private:
  bool enabled_;
  E event_;
};

}  // namespace internal

template <std::move_constructible T>
auto always(T value) {
  return internal::Always<T>(std::move(value));
}

inline auto always() { return internal::Always<void>({}); }

template <class T = void>
auto never() {
  return internal::Never<T>();
}

// `event` if `condition` holds. Otherwise never ready, and none of its guards or abort actions run.
template <EventLike E>
auto when(bool condition, E event) {
  return internal::When<E>(condition, std::move(event));
}

}  // namespace tryst
