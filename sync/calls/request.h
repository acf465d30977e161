// A call that a server has accepted.
//
//   auto request = square.accept();
//   request.reply(request.arg * request.arg);
#pragma once

#include <exception>
#include <stdexcept>
#include <type_traits>
#include <utility>

#include "tryst/sync/calls/entry_core.h"
#include "tryst/sync/core/outcome.h"

namespace tryst {
namespace internal {

template <class Arg, class Result>
struct Call final : CallCore {
  template <class From>
  Call(std::in_place_t, From&& from) : arg(std::forward<From>(from)) {}

  static Result answer_to(CallCore& call) {
    call.await_answer();
    return take_as<Result>(*static_cast<Call&>(call).result);
  }

  NonVoid<Arg> arg;
  Outcome<NonVoid<Result>> result;
};

}  // namespace internal

// It may be stored, sent, copied and answered by any fiber. If all its copies go unanswered, the
// caller gets Abandoned.
template <class Arg, class Result>
class Request {
  using Call = internal::Call<Arg, Result>;

 public:
  explicit Request(internal::Answerer duty)
      : arg(std::move(static_cast<Call&>(duty.call()).arg)), duty_(std::move(duty)) {}

  // These never wait, and throw AlreadyFull if it has been answered before.
  void reply(internal::NonVoid<Result> result) const {
    auto& call = static_cast<Call&>(duty_.call());
    call.begin_answer();
    try {
      call.result.fill([&] { return std::move(result); });
    } catch (...) {
      return call.fail(std::current_exception());
    }
    call.answered.set();
  }

  void reply() const
    requires std::is_void_v<Result>
  {
    reply({});
  }

  // The caller throws `error`.
  void fail(std::exception_ptr error) const {
    if (!error) throw std::invalid_argument("tryst: fail() needs an exception");
    duty_.call().begin_answer();
    duty_.call().fail(std::move(error));
  }

  internal::NonVoid<Arg> arg;

 private:
  internal::Answerer duty_;
};

}  // namespace tryst
