// An event of any shape, known only by its result. Every event converts to one.
//
//   tryst::Event<int> next_or(tryst::Channel<int> input, int fallback) {
//     return tryst::choose(input.recv_event(), tryst::timeout(1s).then([=] { return fallback; }));
//   }
#pragma once

#include <atomic>
#include <concepts>
#include <new>
#include <type_traits>
#include <utility>

#include "tryst/gc/counted.h"
#include "tryst/gc/tracer.h"
#include "tryst/sync/wrap.h"

namespace tryst {
namespace internal {

template <class T>
class AnyOp {
 public:
  virtual ~AnyOp() = default;
  virtual Branches prepare(Sync& sync) = 0;
  virtual bool won() const = 0;
  virtual T finish() = 0;
};

template <class T>
class AnyEvent : public Counted {
 public:
  virtual AnyOp<T>* make_op(OwnedBlock& place) = 0;
};

[[noreturn]] void throw_synced_twice();

template <class T, class E>
class ErasedEvent final : public AnyEvent<T> {
 public:
  template <class From>
  ErasedEvent(std::in_place_t, From&& event) : event_(std::forward<From>(event)) {}

  AnyOp<T>* make_op(OwnedBlock& place) override {
    if constexpr (!E::kReusable) {
      if (spent_.exchange(true)) throw_synced_twice();
    }
    return new (place.acquire(sizeof(Op), alignof(Op))) Op(event_);
  }

  bool collectable() const override { return E::kImmutable; }

  std::uint64_t trace(Tracer& tracer) override {
    tracer.scan_object(event_);
    return 0;
  }

 private:
  struct Op final : AnyOp<T> {
    explicit Op(E& event) : inner(event) {}

    Branches prepare(Sync& sync) override { return inner.prepare(sync); }
    bool won() const override { return inner.won(); }
    T finish() override { return inner.finish(); }

    OpOf<E, !E::kReusable> inner;
  };

  E event_;
  std::atomic<bool> spent_{false};
};

template <class E, class T>
concept GivesA =
    std::is_void_v<T> == std::is_void_v<EventResult<E>> && std::is_convertible_v<EventResult<E>, T>;

}  // namespace internal

// Like any event, it must outlive each sync of it, wrappers included. If it owns a move-only value,
// a second sync throws std::logic_error.
template <class T>
class [[nodiscard]] Event : public EventBase<Event<T>> {
 public:
  using Result = T;

  // Never ready.
  Event() = default;

  template <EventLike E>
    requires(!std::same_as<std::remove_cvref_t<E>, Event> && internal::GivesA<E, T>)
  Event(E&& event)
      : node_(internal::Ref<internal::AnyEvent<T>>::adopt(
            new internal::ErasedEvent<T, std::remove_cvref_t<E>>(std::in_place,
                                                                 std::forward<E>(event)))) {}

  bool operator==(const Event& other) const { return node_ == other.node_; }

  template <bool>
  class Op {
   public:
    explicit Op(Event& event) : event_(event) {}
    Op(const Op&) = delete;
    Op& operator=(const Op&) = delete;

    ~Op() {
      if (op_ != nullptr) op_->~AnyOp();
    }

    internal::Branches prepare(internal::Sync& sync) {
      if (!event_.node_) return {};
      op_ = event_.node_->make_op(place_);
      return op_->prepare(sync);
    }

    bool won() const { return op_ != nullptr && op_->won(); }
    T finish() { return op_->finish(); }

   private:
    const Event& event_;
    internal::OwnedBlock place_;
    internal::AnyOp<T>* op_ = nullptr;
  };

 private:
  internal::Ref<internal::AnyEvent<T>> node_;
};

template <EventLike E>
Event(E) -> Event<EventResult<E>>;

}  // namespace tryst
