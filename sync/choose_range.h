// Choice among ranges of events, alone or beside single events. An empty range is never ready.
//
//   std::vector<tryst::Event<int>> inputs;
//   for (const auto& channel : channels) inputs.push_back(channel.recv_event());
//   const int first = tryst::select(inputs, tryst::timeout(1s).then([] { return -1; }));
#pragma once

#include <cstddef>
#include <iterator>
#include <memory>
#include <new>
#include <span>
#include <type_traits>
#include <utility>

#include "tryst/gc/containers.h"
#include "tryst/sync/choose.h"

namespace tryst {
namespace internal {

template <class R>
using ElementOf = std::remove_cvref_t<decltype(*std::begin(std::declval<R&>()))>;

// A view does not own its elements, so they are not moved from even if it is a temporary.
template <class R>
concept OwnsElements =
    kIsTemporary<R> && !std::is_same_v<decltype(*std::begin(std::declval<R&>())),
                                       decltype(*std::begin(std::declval<const R&>()))>;

template <class R>
auto gather(R&& range) {
  gc::vector<ElementOf<R>> elements;
  for (auto&& element : range) {
    if constexpr (OwnsElements<R>) {
      elements.push_back(std::move(element));
    } else {
      elements.push_back(std::forward<decltype(element)>(element));
    }
  }
  return elements;
}

// Range is a container that the choice owns, or a reference to the argument of select().
template <bool kOrdered, class Range>
class [[nodiscard]] ChooseRange : public EventBase<ChooseRange<kOrdered, Range>> {
  using E = ElementOf<Range>;

 public:
  using Result = EventResult<E>;
  static constexpr bool kReusable = E::kReusable;
  static constexpr bool kImmutable = E::kImmutable;

  explicit ChooseRange(Range events) : events_(std::forward<Range>(events)) {}

  template <bool kOnce>
  class Op {
    static consteval bool consumes() {
      if constexpr (std::is_reference_v<Range>) {
        return kMayConsume<E&>;
      } else {
        return kOnce;
      }
    }
    using Part = OpOf<E, consumes()>;

   public:
    explicit Op(ChooseRange& choice) : choice_(choice) {}
    Op(const Op&) = delete;
    Op& operator=(const Op&) = delete;

    ~Op() {
      while (count_ > 0) parts()[--count_].~Part();
    }

    Branches prepare(Sync& sync) {
      const std::span<Branches> each = prepare_each(sync);
      return each.empty() ? Branches() : join<kOrdered>(sync, each.data(), each.size());
    }

    std::span<Branches> prepare_each(Sync& sync) {
      const std::size_t size = std::size(choice_.events_);
      if (size == 0) return {};
      block_.acquire(size * (sizeof(Part) + sizeof(Branches)) + sizeof(Branches),
                     alignof(Part) > alignof(Branches) ? alignof(Part) : alignof(Branches));
      auto* each = static_cast<Branches*>(block_.get()) +
                   (size * sizeof(Part) + sizeof(Branches) - 1) / sizeof(Branches);
      for (auto& event : choice_.events_) {
        Part* part = new (parts() + count_) Part(unconst(event));
        Branches* place = each + count_++;
        new (place) Branches(part->prepare(sync));
      }
      return {each, size};
    }

    bool won() const { return winner() != nullptr; }
    Result finish() { return winner()->finish(); }

   private:
    Part* parts() const { return static_cast<Part*>(block_.get()); }

    Part* winner() const {
      for (std::size_t i = 0; i < count_; ++i) {
        if (parts()[i].won()) return parts() + i;
      }
      return nullptr;
    }

    ChooseRange& choice_;
    OwnedBlock block_;  // The parts, and after them their branches.
    std::size_t count_ = 0;
  };

 private:
  Range events_;
};

template <bool kOrdered, class R>
auto owning_choice(R&& range) {
  return ChooseRange<kOrdered, gc::vector<ElementOf<R>>>(gather(std::forward<R>(range)));
}

template <class R>
auto borrowing_choice(R&& range) {
  if constexpr (std::is_lvalue_reference_v<R> && requires { std::size(range); } &&
                std::is_lvalue_reference_v<decltype(*std::begin(range))>) {
    return ChooseRange<false, R>(range);
  } else {
    return owning_choice<false>(std::forward<R>(range));
  }
}

// Part is an event, or the choice that stands for a range, if `kIsRange`.
template <bool kIsRange, class Part>
struct Argument;

// A choice in which each event of a range has the same chance as a single event.
template <class... Arguments>
class ChooseMixed;

template <bool... kIsRange, class... Parts>
class [[nodiscard]] ChooseMixed<Argument<kIsRange, Parts>...>
    : public EventBase<ChooseMixed<Argument<kIsRange, Parts>...>> {
  using Nested = ChoiceOf<false, Parts...>;

 public:
  using Result = EventResult<Nested>;
  static constexpr bool kReusable = Nested::kReusable;
  static constexpr bool kImmutable = Nested::kImmutable;

  template <class... From>
  explicit ChooseMixed(std::in_place_t, From&&... parts)
      : nested_(std::in_place, std::forward<From>(parts)...) {}

  template <bool kOnce>
  class Op : public OpOf<Nested, kOnce> {
   public:
    explicit Op(ChooseMixed& choice) : OpOf<Nested, kOnce>(choice.nested_) {}

    Branches prepare(Sync& sync) { return prepare(sync, std::index_sequence_for<Parts...>()); }

   private:
    template <std::size_t... kIndex>
    Branches prepare(Sync& sync, std::index_sequence<kIndex...>) {
      Branches singles[sizeof...(Parts)];
      const std::span<Branches> spans[] = {
          spread<kIsRange>(sync, member<kIndex>(this->parts), singles[kIndex])...};
      const std::size_t count = (spans[kIndex].size() + ...);
      const OwnedBlock block(count * sizeof(Branches), alignof(Branches));
      auto* const all = static_cast<Branches*>(block.get());
      Branches* end = all;
      for (const auto& span : spans) end = std::uninitialized_copy(span.begin(), span.end(), end);
      return join<false>(sync, all, count);
    }

    template <bool kRange, class PartOp>
    static std::span<Branches> spread(Sync& sync, PartOp& part, Branches& single) {
      if constexpr (kRange) {
        return part.prepare_each(sync);
      } else {
        single = part.prepare(sync);
        return {&single, 1};
      }
    }
  };

 private:
  Nested nested_;
};

enum class RangeUse { kChoose, kPrefer, kSelect };

// An event as it is, and a range as one event.
template <RangeUse kUse, class A>
decltype(auto) as_part(A&& argument) {
  if constexpr (EventLike<A>) {
    return std::forward<A>(argument);
  } else if constexpr (kUse == RangeUse::kSelect) {
    return borrowing_choice(std::forward<A>(argument));
  } else {
    return owning_choice < kUse == RangeUse::kPrefer > (std::forward<A>(argument));
  }
}

template <RangeUse kUse, class A>
using PartFor = decltype(as_part<kUse>(std::declval<A>()));

}  // namespace internal

template <class R>
concept EventRange = EventLike<internal::ElementOf<R>>;

// Several events and ranges of events, at least one of them a range.
template <class... As>
concept EventMix = sizeof...(As) > 1 && ((EventLike<As> || EventRange<As>) && ...) &&
                   !(EventLike<As> && ...);

template <EventRange R>
auto choose(R&& events) {
  return internal::owning_choice<false>(std::forward<R>(events));
}

template <EventRange R>
auto prefer(R&& events) {
  return internal::owning_choice<true>(std::forward<R>(events));
}

// A container is used where it is, so it must not change until the call returns.
template <EventRange R>
auto select(R&& events) {
  return sync(internal::borrowing_choice(std::forward<R>(events)));
}

// In these three, a range stands for its events, as if they were written out in its place.
template <class... As>
  requires EventMix<As...>
auto choose(As&&... events) {
  using internal::RangeUse::kChoose;
  return internal::ChooseMixed<
      internal::Argument<!EventLike<As>, std::decay_t<internal::PartFor<kChoose, As>>>...>(
      std::in_place, internal::as_part<kChoose>(std::forward<As>(events))...);
}

template <class... As>
  requires EventMix<As...>
auto prefer(As&&... events) {
  return prefer(internal::as_part<internal::RangeUse::kPrefer>(std::forward<As>(events))...);
}

template <class... As>
  requires EventMix<As...>
auto select(As&&... events) {
  using internal::RangeUse::kSelect;
  return sync(internal::ChooseMixed<
              internal::Argument<!EventLike<As>, internal::PartFor<kSelect, As> &&>...>(
      std::in_place, internal::as_part<kSelect>(std::forward<As>(events))...));
}

}  // namespace tryst
