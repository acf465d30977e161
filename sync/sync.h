// What an event is, and the two ways to perform one.
//
//   auto next = numbers.recv_event().then([](int n) { return n * n; });  // Does nothing yet.
//   const int square = tryst::sync(next);
//   const std::optional<int> another = tryst::poll(next);
//
// An event is a tree with base events at its leaves. Each sync builds a matching tree of operations
// on the stack, from `E::Op<kOnce>`, which may move from the event if `kOnce`:
//   Op(E&)                    has no effect that needs undoing;
//   Branches prepare(Sync&)   runs the guards, and gives the offers in the order to try them;
//   bool won() const          whether one of those was chosen; false before prepare();
//   Result finish()           runs the wrappers, if it won;
//   offer()                   if E::kSingle: its one offer, in place of prepare().
#pragma once

#include <concepts>
#include <optional>
#include <type_traits>
#include <utility>

#include "tryst/sched/fiber/wait.h"
#include "tryst/sync/core/outcome.h"

namespace tryst {
namespace internal {

template <class E, class F>
class Wrap;

}  // namespace internal

// The base of every event type E.
template <class E>
class EventBase {
 public:
  // Whether it may be synced more than once.
  static constexpr bool kReusable = true;
  // Whether a sync of an lvalue leaves all its bytes alone, so that the collector may read them.
  static constexpr bool kImmutable = true;
  // Whether it has one offer and nothing to prepare.
  static constexpr bool kSingle = false;

  // The same as wrap(*this, function).
  template <class F>
  [[nodiscard]] auto then(F&& function) const& {
    return internal::Wrap<E, std::decay_t<F>>(static_cast<const E&>(*this),
                                              std::forward<F>(function));
  }

  template <class F>
  [[nodiscard]] auto then(F&& function) && {
    return internal::Wrap<E, std::decay_t<F>>(static_cast<E&&>(*this), std::forward<F>(function));
  }
};

template <class E>
concept EventLike = std::derived_from<std::remove_cvref_t<E>, EventBase<std::remove_cvref_t<E>>>;

template <EventLike E>
using EventResult = typename std::remove_cvref_t<E>::Result;

namespace internal {

// A part of an event that has something to do if it is not chosen.
class Contender {
 public:
  // All guards have run.
  virtual void start() noexcept {}
  // The sync is decided, one way or another. No contender's wait() comes before all have settled.
  virtual void settle() noexcept = 0;
  virtual void wait() noexcept {}
  // All have waited. Only now may it take a lock, which a losing speculation may have needed.
  virtual void end() noexcept {}

 protected:
  ~Contender() = default;

 private:
  friend class Sync;
  Contender* earlier_ = nullptr;
};

// What the parts of one sync share. It settles the contenders as it is destroyed.
class Sync {
 public:
  Sync() = default;
  Sync(const Sync&) = delete;
  Sync& operator=(const Sync&) = delete;

  TRYST_INLINE ~Sync() {
    if (latest_ != nullptr) settle();
  }

  void add(Contender& contender) { contender.earlier_ = std::exchange(latest_, &contender); }
  void keep_order() { ordered_ = true; }

  // The safe point comes after the guards, so that a kill starts the abort actions.
  template <class Op>
  TRYST_INLINE Choice prepare(Op& op) {
    const Branches branches = op.prepare(*this);
    safe_point();
    if (latest_ != nullptr) start();
    return Choice(branches.first, ordered_);
  }

 private:
  void start() noexcept;
  void settle() noexcept;

  Contender* latest_ = nullptr;
  bool ordered_ = false;
};

template <class E, bool kOnce>
using OpOf = typename std::remove_cvref_t<E>::template Op<kOnce>;

// Whether an argument that was forwarded as E may be moved from.
template <class E>
inline constexpr bool kIsTemporary =
    !std::is_lvalue_reference_v<E> && !std::is_const_v<std::remove_reference_t<E>>;

template <class E>
TRYST_INLINE std::remove_cvref_t<E>& unconst(E& event) {
  return const_cast<std::remove_cvref_t<E>&>(event);
}

template <class E>
consteval bool check_syncable() {
  static_assert(kIsTemporary<E> || std::remove_cvref_t<E>::kReusable,
                "tryst: an event that owns a move-only value can be synced only once; pass it "
                "with std::move");
  return true;
}

// After the assertion above has failed, this keeps further errors from following it.
template <class E>
inline constexpr bool kMayConsume =
    check_syncable<E>() && (kIsTemporary<E> || !std::remove_cvref_t<E>::kReusable);

}  // namespace internal

// Blocks until exactly one base event of `event` commits, and returns its wrapped result.
template <EventLike E>
TRYST_INLINE EventResult<E> sync(E&& event) {
  internal::OpOf<E, internal::kMayConsume<E>> op(internal::unconst(event));
  if constexpr (std::remove_cvref_t<E>::kSingle) {
    internal::sync_offer(op.offer());
  } else {
    internal::Sync().prepare(op).sync();
  }
  return op.finish();
}

// The same without blocking: gives an optional, or a bool for an event of void. It is empty only
// if, at some instant of the call, no branch was ready.
template <EventLike E>
auto poll(E&& event) {
  internal::OpOf<E, internal::kMayConsume<E>> op(internal::unconst(event));
  const bool committed = internal::Sync().prepare(op).poll();
  if constexpr (std::is_void_v<EventResult<E>>) {
    if (committed) op.finish();
    return committed;
  } else {
    using Maybe = std::optional<EventResult<E>>;
    return committed ? Maybe(std::in_place, op.finish()) : Maybe();
  }
}

}  // namespace tryst
