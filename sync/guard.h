// An event that is computed afresh at each sync.
//
//   auto ask = tryst::guard([server] {
//     tryst::IVar<int> reply;
//     server.send(reply);
//     return reply.get_event();
//   });
#pragma once

#include <concepts>
#include <functional>
#include <optional>
#include <utility>

#include "tryst/sync/wrap.h"

namespace tryst {
namespace internal {

// The operation of an event that does not exist until the sync has begun.
template <class E>
class LateOp {
 public:
  template <class Make>
  Branches prepare_made(Sync& sync, Make make) {
    event_.fill(make);
    return op_.emplace(*event_).prepare(sync);
  }

  bool won() const { return op_ && op_->won(); }
  EventResult<E> finish() { return op_->finish(); }

 private:
  Outcome<E> event_;
  std::optional<OpOf<E, true>> op_;
};

template <class F>
class [[nodiscard]] Guard : public EventBase<Guard<F>> {
 public:
  using Result = EventResult<ResultOf<F&>>;
  static constexpr bool kImmutable = std::invocable<const F&>;

  explicit Guard(F&& function) : function_(std::move(function)) {}

  template <bool>
  class Op : public LateOp<ResultOf<F&>> {
   public:
    explicit Op(Guard& guard) : function_(guard.function_) {}
    Branches prepare(Sync& sync) { return this->prepare_made(sync, std::ref(function_)); }

   private:
    F& function_;
  };

 private:
  F function_;
};

}  // namespace internal

// Guards run from left to right, before anything is offered. They may block.
template <std::invocable F>
  requires EventLike<std::invoke_result_t<F&>>
auto guard(F function) {
  return internal::Guard<F>(std::move(function));
}

}  // namespace tryst
