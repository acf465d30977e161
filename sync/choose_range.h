// Choice among any number of events of one type. An empty range is never ready.
//
//   std::vector<tryst::Event<int>> inputs;
//   for (const auto& channel : channels) inputs.push_back(channel.recv_event());
//   const int first = tryst::select(inputs);
#pragma once

#include <cstddef>
#include <iterator>
#include <new>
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
      return join<kOrdered>(sync, each, size);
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

}  // namespace internal

template <class R>
concept EventRange = EventLike<internal::ElementOf<R>>;

template <EventRange R>
auto choose(R&& events) {
  using Owned = gc::vector<internal::ElementOf<R>>;
  return internal::ChooseRange<false, Owned>(internal::gather(std::forward<R>(events)));
}

template <EventRange R>
auto prefer(R&& events) {
  using Owned = gc::vector<internal::ElementOf<R>>;
  return internal::ChooseRange<true, Owned>(internal::gather(std::forward<R>(events)));
}

// A container is used where it is, so it must not change until the call returns.
template <EventRange R>
auto select(R&& events) {
  if constexpr (std::is_lvalue_reference_v<R> && requires { std::size(events); } &&
                std::is_lvalue_reference_v<decltype(*std::begin(events))>) {
    return sync(internal::ChooseRange<false, R>(events));
  } else {
    return sync(choose(std::forward<R>(events)));
  }
}

}  // namespace tryst
