// Events that do something after they are chosen.
//
//   auto reply = tryst::wrap(requests.recv_event(), [](Request r) { return answer(r); });
//   auto safe = tryst::wrap_handler(reply, [](std::exception_ptr) { return Answer::kNone; });
#pragma once

#include <concepts>
#include <exception>
#include <functional>
#include <type_traits>
#include <utility>

#include "tryst/sync/sync.h"

namespace tryst {
namespace internal {

// Always ready.
class ReadyOffer : public Offer {
 public:
  bool try_now() final { return true; }
  bool enroll() final { return claim(); }
  void withdraw() noexcept final {}
};

template <class F, class T>
concept Accepts =
    (std::is_void_v<T> && std::invocable<F>) || (!std::is_void_v<T> && std::invocable<F, T>);

template <class F, class T>
auto wrapper_result() {
  static_assert(Accepts<F&, T>,
                "tryst: a wrapper must take the event's result, or no argument if that is void");
  if constexpr (!Accepts<F&, T>) {
    return std::type_identity<void>();
  } else if constexpr (std::is_void_v<T>) {
    return std::type_identity<ResultOf<F&>>();
  } else {
    return std::type_identity<ResultOf<F&, T>>();
  }
}

template <class E, class F>
class [[nodiscard]] Wrap : public EventBase<Wrap<E, F>> {
 public:
  using Result = typename decltype(wrapper_result<F, EventResult<E>>())::type;
  static constexpr bool kReusable = E::kReusable;
  static constexpr bool kImmutable = E::kImmutable && Accepts<const F&, EventResult<E>>;
  static constexpr bool kSingle = E::kSingle;

  template <class E2, class F2>
  TRYST_INLINE Wrap(E2&& event, F2&& function)
      : event_(std::forward<E2>(event)), function_(std::forward<F2>(function)) {}

  template <bool kOnce>
  class Op : public OpOf<E, kOnce> {
   public:
    TRYST_INLINE explicit Op(Wrap& wrap) : OpOf<E, kOnce>(wrap.event_), function_(wrap.function_) {}

    TRYST_INLINE Result finish() {
      if constexpr (!Accepts<F&, EventResult<E>>) {
        // wrapper_result() has said why.
      } else if constexpr (std::is_void_v<EventResult<E>>) {
        OpOf<E, kOnce>::finish();
        return std::invoke(function_);
      } else {
        return std::invoke(function_, OpOf<E, kOnce>::finish());
      }
    }

   private:
    F& function_;
  };

 private:
  E event_;
  F function_;
};

template <class E, class H>
class [[nodiscard]] WrapHandler : public EventBase<WrapHandler<E, H>> {
 public:
  using Result = EventResult<E>;
  static constexpr bool kReusable = E::kReusable;
  static constexpr bool kImmutable = E::kImmutable && std::invocable<const H&, std::exception_ptr>;

  WrapHandler(E event, H handler) : event_(std::move(event)), handler_(std::move(handler)) {}

  template <bool kOnce>
  class Op {
   public:
    explicit Op(WrapHandler& wrap) : inner_(wrap.event_), handler_(wrap.handler_) {}

    // A guard that throws leaves a branch that is ready with the handler's result.
    Branches prepare(Sync& sync) {
      try {
        return inner_.prepare(sync);
      } catch (const Killed&) {
        throw;
      } catch (...) {
        error_ = std::current_exception();
        return Branches::of(failed_);
      }
    }

    bool won() const { return failed_.chosen || inner_.won(); }

    Result finish() {
      try {
        if (!error_) return inner_.finish();
      } catch (const Killed&) {
        throw;
      } catch (...) {
        error_ = std::current_exception();
      }
      if constexpr (std::is_void_v<ResultOf<H&, std::exception_ptr>> && !std::is_void_v<Result>) {
        // A handler with no result can only translate the exception.
        std::invoke(handler_, error_);
        std::rethrow_exception(error_);
      } else {
        return static_cast<Result>(std::invoke(handler_, error_));
      }
    }

   private:
    OpOf<E, kOnce> inner_;
    H& handler_;
    std::exception_ptr error_;
    ReadyOffer failed_;
  };

 private:
  E event_;
  H handler_;
};

}  // namespace internal

// Applies `function` to the result: after the commit, in the syncing fiber, with every other offer
// withdrawn. It may block.
template <EventLike E, class F>
TRYST_INLINE auto wrap(E&& event, F&& function) {
  return internal::Wrap<std::decay_t<E>, std::decay_t<F>>(std::forward<E>(event),
                                                          std::forward<F>(function));
}

// If `event`, its guards or its wrappers throw anything but Killed, gives `handler(exception)`.
template <EventLike E, std::invocable<std::exception_ptr> H>
auto wrap_handler(E event, H handler) {
  return internal::WrapHandler<E, H>(std::move(event), std::move(handler));
}

}  // namespace tryst
