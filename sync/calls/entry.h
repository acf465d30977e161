// Calls between fibers, as in Ada and SR. Caller and server may both be in a choice.
//
//   tryst::Entry<int, bool> withdraw;
//   tryst::spawn_daemon([withdraw, balance = 100]() mutable {
//     for (;;) {
//       auto request = withdraw.accept_if([&](int amount) { return amount <= balance; });
//       balance -= request.arg;
//       request.reply(true);
//     }
//   });
//   withdraw.call(30);
#pragma once

#include <concepts>
#include <functional>
#include <type_traits>
#include <utility>

#include "tryst/sync/base_event.h"
#include "tryst/sync/calls/request.h"
#include "tryst/sync/future.h"

namespace tryst {

// A shared handle. Either type may be void. Calls are accepted first in, first out.
template <class Arg, class Result = void>
class Entry {
  using Value = internal::NonVoid<Arg>;
  using Call = internal::Call<Arg, Result>;
  using Core = internal::Ref<internal::EntryCore>;

  struct Any {
    bool operator()(const Value&) const { return true; }
  };

 public:
  using Request = tryst::Request<Arg, Result>;

  Entry() : core_(internal::make_ref<internal::EntryCore>()) {}

  // Commits when a server accepts the call, and then waits for the reply.
  auto call_event(Value arg) const { return base_event<Calling>(Outgoing{core_, std::move(arg)}); }
  Result call(Value arg) const { return sync(call_event(std::move(arg))); }

  auto call_event() const
    requires std::is_void_v<Arg>
  {
    return call_event({});
  }

  Result call() const
    requires std::is_void_v<Arg>
  {
    return call({});
  }

  // Joins the queue at once, without waiting. Dropping the future withdraws the call, unless it has
  // been accepted.
  Future<Result> promise(Value arg) const {
    return future([promise = internal::Promise(core_, new_call(std::move(arg)))] {
      return Call::answer_to(promise.call());
    });
  }

  Future<Result> promise() const
    requires std::is_void_v<Arg>
  {
    return promise({});
  }

  auto accept_event() const { return accept_if_event(Any()); }
  Request accept() const { return sync(accept_event()); }

  // The oldest call whose argument passes. `predicate` must be pure and quick: it may run often, on
  // any thread, under the entry's spin lock.
  template <std::predicate<const Value&> Predicate>
  auto accept_if_event(Predicate predicate) const {
    return accepting(std::move(predicate), Any());
  }

  template <std::predicate<const Value&> Predicate>
  Request accept_if(Predicate predicate) const {
    return sync(accept_if_event(std::move(predicate)));
  }

  // Of the waiting calls that pass, the oldest of those with the highest `priority(arg)`. That
  // function must be as a predicate is.
  template <std::invocable<const Value&> Priority, std::predicate<const Value&> Predicate = Any>
  auto accept_by_event(Priority priority, Predicate predicate = {}) const {
    return accepting(std::move(predicate), std::move(priority));
  }

  template <std::invocable<const Value&> Priority, std::predicate<const Value&> Predicate = Any>
  Request accept_by(Priority priority, Predicate predicate = {}) const {
    return sync(accept_by_event(std::move(priority), std::move(predicate)));
  }

  bool operator==(const Entry&) const = default;

 private:
  struct Outgoing {
    Core entry;
    Value arg;
  };

  struct Calling final : internal::CallOffer {
    explicit Calling(Outgoing&& event) : CallOffer(*event.entry, new_call(std::move(event.arg))) {}
    explicit Calling(const Outgoing& event)
      requires std::copy_constructible<Value>
        : CallOffer(*event.entry, new_call(event.arg)) {}

    Result result() { return Call::answer_to(*call_); }
  };

  template <class Predicate, class Priority>
  struct Terms {
    Core entry;
    [[no_unique_address]] Predicate predicate;
    [[no_unique_address]] Priority priority;
  };

  template <class Predicate, class Priority>
  struct Accepting final : internal::AcceptOffer {
    explicit Accepting(const Terms<Predicate, Priority>& of)
        : AcceptOffer(*of.entry, !std::is_same_v<Priority, Any>), terms(of) {}

    static const Value& arg(const internal::CallCore& call) {
      return static_cast<const Call&>(call).arg;
    }

    bool admits(const internal::CallCore& call) override {
      return std::invoke(terms.predicate, arg(call));
    }

    bool ranks_above(const internal::CallCore& call, const internal::CallCore& other) override {
      return std::invoke(terms.priority, arg(other)) < std::invoke(terms.priority, arg(call));
    }

    Request result() { return Request(take_duty()); }

    const Terms<Predicate, Priority>& terms;
  };

  template <class From>
  static internal::Ref<internal::CallCore> new_call(From&& arg) {
    return internal::Ref<internal::CallCore>::adopt(
        new Call(std::in_place, std::forward<From>(arg)));
  }

  template <class Predicate, class Priority>
  auto accepting(Predicate predicate, Priority priority) const {
    return base_event<Accepting<Predicate, Priority>>(
        Terms<Predicate, Priority>{core_, std::move(predicate), std::move(priority)});
  }

  Core core_;
};

}  // namespace tryst
