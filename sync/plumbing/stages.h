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
};

// Copies each value to every output.
template <Inlet In, class Outs>
  requires OutletOf<internal::ElementOf<Outs>, InletValue<In>> &&
           std::copy_constructible<InletValue<In>>
Fiber fanout(In in, const Outs& outs, Pace pace = Pace::kLockStep,
             internal::Here origin = internal::Here::current()) {
  using T = InletValue<In>;
  auto work = [in](const auto& targets) {
    while (std::optional value = in.next()) {
      const std::vector<bool> sent = sync(internal::on_each(targets, [&](const auto& out) {
        return wrap_handler(out.send_event(*value).then([] { return true; }),
                            [&out](const std::exception_ptr& error) {
                              if (!out.closed()) std::rethrow_exception(error);
                              return false;
                            });
      }));
      if (std::find(sent.begin(), sent.end(), true) == sent.end()) return;
    }
  };
  if (pace == Pace::kLockStep)
    return internal::stage("fanout", origin, internal::gather(outs), work);

  gc::vector<Channel<T>> buffers;
  for (const auto& out : outs) {
    const Channel<T>& buffer = buffers.emplace_back(unbounded);
    // Closing the buffer too keeps it from growing once its reader has gone.
    internal::stage("fanout", origin, std::array{buffer.sender(), Sender<T>(out)},
                    [buffer](const auto& ends) { internal::drain_into(buffer, ends[1]); });
  }
  return internal::stage("fanout", origin, std::move(buffers), work);
}

// The values of all inputs, each input's in order. Closes `out` after the last input.
template <class Ins, OutletOf<InletValue<internal::ElementOf<Ins>>> Out>
void merge(const Ins& ins, Out out, internal::Here origin = internal::Here::current()) {
  struct Share {
    void close() const {
      if (--*open == 0) out.close();
    }
    Out out;
    std::shared_ptr<std::atomic<std::size_t>> open;
  };
  const Share share{std::move(out), std::make_shared<std::atomic<std::size_t>>(1)};
  for (const auto& in : ins) {
    ++*share.open;
    internal::stage("merge", origin, std::array{share},
                    [in](const auto& shares) { internal::drain_into(in, shares[0].out); });
  }
  share.close();
}

}  // namespace tryst
