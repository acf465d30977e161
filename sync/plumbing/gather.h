// Several operations as one, done in whatever order they get ready. Each event commits on the
// first of them, and then waits for the rest, as a wrapper would: a kill may come in between.
//
//   tryst::broadcast(inputs, job);
//   const std::vector<int> answers = tryst::collect(outputs);
//   auto [left, right] = tryst::sync(tryst::both(a.recv_event(), b.recv_event()));
#pragma once

#include <algorithm>
#include <cstddef>
#include <iterator>
#include <optional>
#include <utility>
#include <vector>

#include "tryst/gc/containers.h"
#include "tryst/sync/choose.h"
#include "tryst/sync/choose_range.h"
#include "tryst/sync/constant_events.h"
#include "tryst/sync/guard.h"
#include "tryst/sync/loops.h"
#include "tryst/sync/wrap.h"

namespace tryst {

// Anything with a channel's receiving or sending half.
template <class C>
concept Inlet = requires(const C& in) { in.next_event(); };

template <class C>
using InletValue = typename decltype(std::declval<const C&>().next())::value_type;

template <class C, class T>
concept OutletOf = requires(const C& out, T value) {
  out.send_event(std::move(value));
  out.close();
};

namespace internal {

// An event for all of `event_for(i)`, with i below `count`, that gives their results in that order.
template <class EventFor>
class AllOf {
  using Item = NonVoid<EventResult<ResultOf<const EventFor&, std::size_t>>>;

 public:
  static auto event(std::size_t count, EventFor event_for) {
    using Results = std::vector<Item>;
    return guard([count, event_for = std::move(event_for)] {
      // The guard outlives the sync, so its function need not be copied.
      return prefer(when(count == 0, guard([] { return always(Results()); })),
                    one_of(event_for, indices(0, count)).then([count, &event_for](Numbered first) {
                      return finish(event_for, count, std::move(first));
                    }));
    });
  }

 private:
  using Numbered = std::pair<std::size_t, Item>;

  // A choice costs its width each time, so a fiber serves this many at most.
  static constexpr std::size_t kWidest = 64;

  static std::vector<std::size_t> indices(std::size_t first, std::size_t last) {
    std::vector<std::size_t> all;
    while (first < last) all.push_back(first++);
    return all;
  }

  static auto one_of(const EventFor& event_for, const std::vector<std::size_t>& wanted) {
    auto numbered = [&](std::size_t i) {
      return event_for(i).then([i](auto... item) { return Numbered(i, Item(std::move(item)...)); });
    };
    gc::vector<decltype(numbered(0))> branches;
    for (const std::size_t i : wanted) branches.push_back(numbered(i));
    return choose(std::move(branches));
  }

  static std::vector<Item> finish(const EventFor& event_for, std::size_t count, Numbered first) {
    gc::vector<std::optional<Item>> items(count);
    items[first.first].emplace(std::move(first.second));
    auto serve = [&](std::size_t part) {
      std::vector<std::size_t> left =
          indices(part * kWidest, std::min(count, (part + 1) * kWidest));
      std::erase(left, first.first);
      while (!left.empty()) {
        Numbered next = sync(one_of(event_for, left));
        items[next.first].emplace(std::move(next.second));
        std::erase(left, next.first);
      }
    };
    // A daemon with a loop under way is never collected.
    if (count <= kWidest) {
      serve(0);
    } else {
      parallel_for(std::size_t{0}, (count + kWidest - 1) / kWidest, serve);
    }
    std::vector<Item> results;
    results.reserve(count);
    for (std::optional<Item>& item : items) results.push_back(std::move(*item));
    return results;
  }
};

template <class Channels, class Operation>
auto on_each(const Channels& channels, Operation operation) {
  auto owned = gather(channels);
  const std::size_t count = owned.size();
  auto event_for = [owned = std::move(owned), operation = std::move(operation)](std::size_t i) {
    return operation(owned[i]);
  };
  return AllOf<decltype(event_for)>::event(count, std::move(event_for));
}

template <class A, class B>
class [[nodiscard]] Pair : public EventBase<Pair<A, B>> {
 public:
  using Result = std::pair<NonVoid<EventResult<A>>, NonVoid<EventResult<B>>>;
  static constexpr bool kImmutable = A::kImmutable && B::kImmutable;

  Pair(A a, B b) : a_(std::move(a)), b_(std::move(b)) {}

  template <bool>
  class Op {
   public:
    explicit Op(Pair& pair) : pair_(pair), a_(pair.a_), b_(pair.b_) {}

    Branches prepare(Sync& sync) {
      Branches each[] = {a_.prepare(sync), b_.prepare(sync)};
      return join<false>(sync, each, 2);
    }

    bool won() const { return a_.won() || b_.won(); }

    Result finish() {
      const bool a_won = a_.won();
      auto a = [&] { return a_won ? a_.finish() : sync(pair_.a_); };
      auto b = [&] { return a_won ? sync(pair_.b_) : b_.finish(); };
      if (a_won) return {value_of(a), value_of(b)};
      auto second = value_of(b);
      return {value_of(a), std::move(second)};
    }

   private:
    Pair& pair_;
    OpOf<A, false> a_;
    OpOf<B, false> b_;
  };

 private:
  A a_;
  B b_;
};

}  // namespace internal

// Gives a std::pair, with std::monostate for void. The event that does not come first loses that
// choice, and is then synced afresh: so its guards run twice, and it must not own a move-only
// value.
template <EventLike A, EventLike B>
auto both(A a, B b) {
  static_assert(A::kReusable && B::kReusable,
                "tryst: both() cannot take an event that owns a move-only value; use send_from");
  return internal::Pair<A, B>(std::move(a), std::move(b));
}

// Sends a copy of `value` on each channel.
template <class Outs, std::copy_constructible T>
  requires OutletOf<internal::ElementOf<Outs>, T>
auto broadcast_event(const Outs& outs, T value) {
  auto send = [value = std::move(value)](const auto& out) { return out.send_event(value); };
  return internal::on_each(outs, std::move(send)).then([](const auto&) {});
}

template <class Outs, std::copy_constructible T>
  requires OutletOf<internal::ElementOf<Outs>, T>
void broadcast(const Outs& outs, T value) {
  sync(broadcast_event(outs, std::move(value)));
}

// Receives once from each channel, and gives a std::vector in the channels' order.
template <class Ins>
  requires Inlet<internal::ElementOf<Ins>>
auto collect_event(const Ins& ins) {
  return internal::on_each(ins, [](const auto& in) { return in.recv_event(); });
}

template <class Ins>
  requires Inlet<internal::ElementOf<Ins>>
auto collect(const Ins& ins) {
  return sync(collect_event(ins));
}

}  // namespace tryst
