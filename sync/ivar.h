// A variable that is written once and read by many.
//
//   tryst::IVar<int> answer;
//   tryst::spawn([answer] { answer.put(42); });
//   std::cout << answer.get() << '\n';
#pragma once

#include <atomic>
#include <concepts>
#include <cstdint>
#include <functional>
#include <optional>
#include <type_traits>
#include <utility>

#include "tryst/gc/spare_counts.h"
#include "tryst/gc/tracer.h"
#include "tryst/sched/fiber/signal.h"
#include "tryst/sync/base_event.h"
#include "tryst/sync/core/prerequisite.h"
#include "tryst/sync/errors.h"

namespace tryst {
namespace internal {

class IVarCore : public Prerequisite {
 public:
  bool collectable() const final { return true; }

  // Makes the caller the one writer, who must then publish() or give_up(). False if it is full.
  bool claim() { return !claimed_.exchange(true) || claim_contended(); }
  void give_up() { claimed_.store(false); }

  // Calls `write` under the lock of `full`, and sets that. False if it was full.
  template <class F>
  TRYST_INLINE bool publish(F write) {
    return become_ready(full, write);
  }

  Signal full;

 protected:
  using Prerequisite::Prerequisite;

 private:
  Signal& readiness() final { return full; }
  bool claim_contended();

  std::atomic<bool> claimed_{false};
};

template <class T>
struct IVarState final : IVarCore {
  explicit IVarState(std::uint32_t counts = 1) : IVarCore(kMayLinger<T>, counts) {}

  std::uint64_t trace(Tracer& tracer) override {
    if (full.is_set()) tracer.scan_object(*value);
    return 0;
  }

  Outcome<T> value;
};

// What an event gives for a value that stays where it is.
template <class T>
using SharedResult = std::conditional_t<std::is_void_v<T> || std::is_copy_constructible_v<T>, T,
                                        std::reference_wrapper<const NonVoid<T>>>;

template <class T>
class IVarOffer final : public SignalOffer {
  using State = IVarState<NonVoid<T>>;

 public:
  explicit IVarOffer(State& state)
      : SignalOffer(state.full, "an IVar", static_cast<Counted*>(&state)), state_(state) {}
  explicit IVarOffer(const EventRef<State>& state) : IVarOffer(*state) {}

  SharedResult<T> result() { return static_cast<SharedResult<T>>(*state_.value); }

 private:
  State& state_;
};

}  // namespace internal

// IVar<void> is a signal with no value.
template <class T>
  requires std::is_object_v<T> || std::is_void_v<T>
class IVar {
  using Value = internal::NonVoid<T>;
  using State = internal::IVarState<Value>;
  friend internal::PrerequisiteOf;

 public:
  IVar() : state_(make_state()) {}
  IVar(const IVar&) = default;
  IVar(IVar&&) = default;
  IVar& operator=(const IVar&) = default;
  IVar& operator=(IVar&&) = default;
  TRYST_INLINE ~IVar() = default;

  // Throws AlreadyFull the second time, and leaves `value` untouched.
  void put(Value&& value) const { check(try_put(std::move(value))); }
  void put(const Value& value) const { check(try_put(value)); }
  void put() const
    requires std::is_void_v<T>
  {
    put(Value());
  }

  bool try_put(Value&& value) const { return fill(std::move(value)); }
  bool try_put(const Value& value) const { return fill(value); }

  // The reference lasts as long as any handle does; a temporary handle gives a copy.
  TRYST_INLINE decltype(auto) get() const& {
    State& state = *state_;
    internal::IVarOffer<T> offer(state);
    internal::sync_offer(offer);
    if constexpr (!std::is_void_v<T>) return std::as_const(*state.value);
  }

  T get() const&&
    requires std::copy_constructible<T>
  {
    return get();
  }

  // Gives a copy or, if T has none, a std::reference_wrapper<const T>.
  TRYST_INLINE auto get_event() const {
    using Held = internal::EventRef<State>;
    return BaseEvent<internal::IVarOffer<T>, Held>(std::in_place,
                                                   [this] { return Held::share(*state_); });
  }

  std::optional<Value> try_get() const {
    return full() ? std::optional<Value>(std::in_place, *state_->value) : std::nullopt;
  }

  bool full() const { return state_->full.is_set(); }
  // Not defaulted, so that T may be incomplete until it is used.
  bool operator==(const IVar& other) const { return state_ == other.state_; }

 private:
  using Handle = internal::Ref<State, internal::SpareCounts::ForReplies>;

  static Handle make_state() {
    auto* const state = new State(internal::kMayLinger<Value> ? 2 : 1);
    if constexpr (internal::kMayLinger<Value>) internal::SpareCounts::park(*state);
    return Handle::adopt(state);
  }

  static void check(bool was_empty) {
    if (!was_empty) throw AlreadyFull();
  }

  template <class V>
  bool fill(V&& value) const {
    State& state = *state_;
    const auto write = [&] { state.value.fill([&]() -> Value { return std::forward<V>(value); }); };
    // A few plain bytes are written under the signal's own lock, which saves claiming it.
    if constexpr (std::is_trivially_move_constructible_v<Value> &&
                  std::is_trivially_copy_constructible_v<Value> &&
                  sizeof(Value) <= internal::kCacheLine) {
      return state.publish(write);
    } else {
      if (!state.claim()) return false;
      try {
        write();
      } catch (...) {
        state.give_up();
        throw;
      }
      return state.publish([] {});
    }
  }

  Handle state_;
};

}  // namespace tryst
