// The incumbent of a branch and bound: the best value so far, with its score.
//
//   tryst::Best<Tour, double, std::less<>> shortest(kInfinity);
//   if (lower_bound(tour) >= shortest.score()) return;       // In the search: prune,
//   if (tour.is_whole()) shortest.offer(tour.length, tour);  // or improve.
//   double length = tryst::sync(shortest.beats_event(100));  // Anywhere else.
#pragma once

#include <atomic>
#include <concepts>
#include <functional>
#include <optional>
#include <type_traits>
#include <utility>

#include "tryst/gc/counted.h"
#include "tryst/runtime/spin_lock.h"
#include "tryst/sync/base_event.h"
#include "tryst/sync/core/box.h"

namespace tryst {
namespace internal {

template <class T>
concept LoadsAtOnce = std::is_trivially_copyable_v<T> && std::atomic<T>::is_always_lock_free;

}  // namespace internal

// A shared handle. `Better(a, b)` says whether score a is strictly better than b. It is called
// under a spin lock, so it must not throw or block.
template <class T, std::copyable Score = long,
          std::predicate<const Score&, const Score&> Better = std::greater<>>
  requires std::is_object_v<T>
class Best {
 public:
  struct Entry {
    Score score;
    T value;
  };

  // It has no value until an offer beats `start`.
  explicit Best(Score start, Better better = {})
      : state_(internal::make_ref<State>(std::move(start), std::move(better))) {}

  // One load, for a Score that fits an atomic word. After it, get() gives that value or a better.
  TRYST_INLINE Score score() const {
    State& state = *state_;
    if constexpr (kOneLoad) {
      return state.score.load(std::memory_order_acquire);
    } else {
      const internal::Locked locked(state.lock);
      return state.score;
    }
  }

  // Keeps the pair if its score is better, and says whether it did. It is no safe point.
  bool offer(const Score& score, const T& value) const { return improve(score, value); }
  bool offer(const Score& score, T&& value) const { return improve(score, std::move(value)); }

  std::optional<T> get() const {
    const internal::Ref<internal::Counted> box = held();
    return box ? std::optional<T>(std::in_place, Box::in(box).value) : std::nullopt;
  }

  // The value together with its own score.
  std::optional<Entry> entry() const {
    const internal::Ref<internal::Counted> box = held();
    return box ? std::optional<Entry>(Box::in(box)) : std::nullopt;
  }

  // Ready once the best is better than `score`, and gives the best score at that time.
  auto beats_event(Score score) const { return base_event<Beats>(Wish{state_, std::move(score)}); }

  bool is_better(const Score& a, const Score& b) const { return state_->is_better(a, b); }
  bool operator==(const Best& other) const { return state_ == other.state_; }

 private:
  using Box = internal::Box<Entry>;
  class Beats;

  static constexpr bool kOneLoad = internal::LoadsAtOnce<Score>;

  struct State final : internal::Counted {
    State(Score start, Better order) : score(std::move(start)), better(std::move(order)) {}

    bool collectable() const override { return true; }
    bool is_better(const Score& a, const Score& b) const { return std::invoke(better, a, b); }

    internal::SpinLock lock;  // Guards every change below.
    internal::Ref<internal::Counted> box;
    OfferQueue<Beats> waiters;
    // Every node of a search reads these, so they share no cache line with the count or the lock.
    alignas(internal::kCacheLine) std::conditional_t<kOneLoad, std::atomic<Score>, Score> score;
    const Better better;
  };

  struct Wish {
    internal::Ref<State> state;
    Score to_beat;
  };

  class Beats final : public Offer {
   public:
    static constexpr bool kLocksToEnroll = true;

    explicit Beats(const Wish& wish) : to_beat(wish.to_beat), state_(*wish.state) {}

    bool try_now() override {
      const internal::Locked locked(state_.lock);
      return is_beaten();
    }

    bool enroll() override {
      const internal::Locked locked(state_.lock);
      if (is_beaten()) return claim();
      join_queue(state_.waiters);
      return false;
    }

    void withdraw() noexcept override {
      const internal::Locked locked(state_.lock);
      if (linked()) unlink();
    }

    const char* describe() const override { return "a better score"; }
    const void* waits_on() const override { return static_cast<internal::Counted*>(&state_); }

    Score result() {
      const internal::Locked locked(state_.lock);
      return state_.score;
    }

    const Score& to_beat;

   private:
    bool is_beaten() const { return state_.is_better(state_.score, to_beat); }

    State& state_;
  };

  internal::Ref<internal::Counted> held() const {
    const internal::Locked locked(state_->lock);
    return state_->box;
  }

  // Values are made and destroyed outside the lock.
  template <class V>
  bool improve(const Score& better, V&& value) const {
    if (!is_better(better, score())) return false;
    State& state = *state_;
    auto box = Box::of([&] { return Entry{better, std::forward<V>(value)}; });
    const Score& kept = Box::in(box).score;  // `better` may have been a part of `value`.
    ClaimedOffers claimed;
    const internal::Locked locked(state.lock);
    if (!state.is_better(kept, state.score)) return false;
    state.score = kept;
    std::swap(state.box, box);
    for (Beats* next = state.waiters.front(); next != nullptr;) {
      Beats& waiter = *std::exchange(next, state.waiters.after(*next));
      if (!state.is_better(kept, waiter.to_beat)) continue;
      waiter.unlink();
      claimed.claim(waiter);
    }
    return true;
  }

  internal::Ref<State> state_;
};

}  // namespace tryst
