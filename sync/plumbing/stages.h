// Stages of a network of channels. Each is a daemon, so none needs stopping. When its input is
// closed and drained, a stage closes its outputs and ends. A closed output gets no more values.
//
//   tryst::Channel<int> left, right;
//   tryst::fanout(tryst::source([n = 0]() mutable { return n++; }), std::array{left, right});
//   tryst::sink(left, [](int n) { std::cout << n << '\n'; });
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <memory>
#include <optional>
#include <source_location>
#include <stdexcept>
#include <utility>
#include <vector>

#include "tryst/gc/containers.h"
#include "tryst/sync/channel.h"
#include "tryst/sync/fiber.h"
#include "tryst/sync/plumbing/gather.h"
#include "tryst/sync/wrap.h"

namespace tryst {
namespace internal {

using Here = std::source_location;

// False if `out` is closed.
template <class Out, class T>
bool pass_on(const Out& out, T&& value) {
  try {
    out.send(std::forward<T>(value));
    return true;
  } catch (const Closed&) {
    return false;
  }
}

template <class In, class Out>
void drain_into(const In& in, const Out& out) {
  while (std::optional value = in.next()) {
    if (!pass_on(out, std::move(*value))) return;
  }
}

// Runs `work` as a daemon, and closes `outs` however that ends, so that no reader is left waiting.
template <class Outs, class Work>
Fiber stage(const char* name, Here origin, Outs outs, Work work) {
  struct Closer {
    ~Closer() {
      for (const auto& out : outs) out.close();
    }
    const Outs& outs;
  };
  auto body = [outs = std::move(outs), work = std::move(work)]() mutable {
    const Closer closer{outs};
    work(std::as_const(outs));
  };
  return spawn_daemon({.name = name}, std::move(body), origin);
}

// One of several writers' hold on an output, which closes once each has closed its own.
template <class Out>
class SharedOutlet {
 public:
  explicit SharedOutlet(Out outlet)
      : out(std::move(outlet)), open_(std::make_shared<std::atomic<std::size_t>>(1)) {}

  SharedOutlet another() const {
    ++*open_;
    return *this;
  }

  void close() const {
    if (--*open_ == 0) out.close();
  }

  Out out;

 private:
  std::shared_ptr<std::atomic<std::size_t>> open_;
};

// One reader's part of a fanout with buffers.
template <class T, class Out>
struct FanoutLane {
  // Closing the buffer too keeps it from growing once its reader has gone.
  void close() const {
    buffer.close();
    out.close();
    caught_up.close();
  }

  void deliver(bool reports) const {
    for (std::uint64_t delivered = 0;; ++delivered) {
      if (reports && buffer.size() == 0) pass_on(caught_up.out, delivered);
      std::optional<T> value = buffer.next();
      if (!value || !pass_on(out, std::move(*value))) return;
    }
  }

  Channel<T> buffer;
  Out out;
  // Gets the number of values that it has delivered, whenever it has none left.
  SharedOutlet<Channel<std::uint64_t>> caught_up;
};

// Waits until some lane has delivered all `read` values. False if no lane is left.
inline bool await_demand(const Channel<std::uint64_t>& caught_up, std::uint64_t read) {
  while (const std::optional<std::uint64_t> delivered = caught_up.next()) {
    if (*delivered == read) return true;
  }
  return false;
}

// Sends `value` on all of `outs` that are open, in whatever order they get ready. False if none is.
template <class Outs, class T>
bool pass_to_all(const Outs& outs, const T& value) {
  const std::vector<bool> sent = sync(on_each(outs, [&](const auto& out) {
    return wrap_handler(out.send_event(value).then([] { return true; }),
                        [&out](const std::exception_ptr& error) {
                          if (!out.closed()) std::rethrow_exception(error);
                          return false;
                        });
  }));
  return std::find(sent.begin(), sent.end(), true) != sent.end();
}

template <class T>
struct Unwrapped {
  using Type = T;
};

template <class T>
struct Unwrapped<std::optional<T>> {
  using Type = T;
};

}  // namespace internal

// The values of `generate()`, each computed one ahead of its reader. If it returns an optional, an
// empty one ends the stream.
template <std::invocable F, class T = typename internal::Unwrapped<internal::ResultOf<F&>>::Type>
Receiver<T> source(F generate, internal::Here origin = internal::Here::current()) {
  const Channel<T> out;
  internal::stage("source", origin, std::array{out},
                  [generate = std::move(generate)](const auto& outs) mutable {
                    while (std::optional<T> value = std::invoke(generate)) {
                      if (!internal::pass_on(outs[0], std::move(*value))) return;
                    }
                  });
  return out;
}

// Calls `consume` on each value. Join the fiber to wait for the end of the stream.
template <Inlet In, std::invocable<InletValue<In>> F>
Fiber sink(In in, F consume, internal::Here origin = internal::Here::current()) {
  auto body = [in = std::move(in), consume = std::move(consume)]() mutable {
    while (std::optional value = in.next()) std::invoke(consume, std::move(*value));
  };
  return spawn_daemon({.name = "sink"}, std::move(body), origin);
}

// Holds one value at a time.
template <Inlet In, OutletOf<InletValue<In>> Out>
Fiber copy(In in, Out out, internal::Here origin = internal::Here::current()) {
  return internal::stage("copy", origin, std::array{std::move(out)},
                         [in](const auto& outs) { internal::drain_into(in, outs[0]); });
}

// Holds up to `capacity` values, so that the writer need not wait for the reader.
template <Inlet In, OutletOf<InletValue<In>> Out>
Fiber buffered_copy(In in, Out out, std::size_t capacity = ~std::size_t{0},
                    internal::Here origin = internal::Here::current()) {
  using T = InletValue<In>;
  if (capacity == 0) throw std::invalid_argument("tryst: buffered_copy needs room for a value");
  auto work = [in, capacity](const auto& outs) {
    gc::deque<T> held;
    bool open = true;
    auto store = [&](std::optional<T> value) {
      open = value.has_value();
      if (open) held.push_back(std::move(*value));
    };
    auto send = guard([&] { return outs[0].send_from(held.front()); });
    try {
      while (open || !held.empty()) {
        select(when(open && held.size() < capacity, in.next_event().then(store)),
               when(!held.empty(), send.then([&] { held.pop_front(); })));
      }
    } catch (const Closed&) {
      // Nobody wants the rest.
    }
  };
  return internal::stage("buffered_copy", origin, std::array{std::move(out)}, work);
}

enum class Pace {
  kLockStep,  // No reader gets a value until all have had the one before.
  kOwn,       // Each has a buffer, which grows while it lags.
  kFastest,   // The same, but the input is read only while some reader has no value left.
};

// Copies each value to every output.
template <Inlet In, class Outs>
  requires OutletOf<internal::ElementOf<Outs>, InletValue<In>> &&
           std::copy_constructible<InletValue<In>>
Fiber fanout(In in, const Outs& outs, Pace pace = Pace::kLockStep,
             internal::Here origin = internal::Here::current()) {
  using T = InletValue<In>;
  if (pace == Pace::kLockStep) {
    return internal::stage("fanout", origin, internal::gather(outs), [in](const auto& targets) {
      while (const std::optional<T> value = in.next()) {
        if (!internal::pass_to_all(targets, *value)) return;
      }
    });
  }

  const bool on_demand = pace == Pace::kFastest;
  const internal::SharedOutlet caught_up{Channel<std::uint64_t>(unbounded)};
  gc::vector<Channel<T>> buffers;
  for (const auto& out : outs) {
    using Lane = internal::FanoutLane<T, internal::ElementOf<Outs>>;
    internal::stage("fanout", origin,
                    std::array{Lane{buffers.emplace_back(unbounded), out, caught_up.another()}},
                    [on_demand](const auto& lanes) { lanes[0].deliver(on_demand); });
  }
  caught_up.close();
  auto work = [in, on_demand, reports = caught_up.out](const auto& targets) {
    for (std::uint64_t read = 0; !on_demand || internal::await_demand(reports, read); ++read) {
      const std::optional<T> value = in.next();
      if (!value) return;
      // A buffer never makes us wait, so there is nothing to choose.
      auto takes = [&](const Channel<T>& buffer) { return internal::pass_on(buffer, *value); };
      if (std::count_if(targets.begin(), targets.end(), takes) == 0) return;
    }
  };
  return internal::stage("fanout", origin, std::move(buffers), work);
}

// The values of all inputs, each input's in order. Closes `out` after the last input.
template <class Ins, OutletOf<InletValue<internal::ElementOf<Ins>>> Out>
void merge(const Ins& ins, Out out, internal::Here origin = internal::Here::current()) {
  const internal::SharedOutlet shared(std::move(out));
  for (const auto& in : ins) {
    internal::stage("merge", origin, std::array{shared.another()},
                    [in](const auto& shares) { internal::drain_into(in, shares[0].out); });
  }
  shared.close();
}

}  // namespace tryst
