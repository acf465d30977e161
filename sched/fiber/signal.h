#pragma once

#include <atomic>
#include <cstdint>

#include "tryst/sched/diagnosis/profiler.h"
#include "tryst/sched/offer.h"

namespace tryst::internal {

// A flag that is set once, and that any number of syncs may wait for. It may be destroyed as soon
// as it is seen set: the store that sets it is also the one that unlocks it.
class Signal {
 public:
  Signal() = default;
  ~Signal() {
    if (shards_.load(std::memory_order_relaxed) != nullptr) free_shards();
  }

  // Acquires what the setter did before.
  bool is_set() const { return state_.load(std::memory_order_acquire) == kSet; }

  // Returns whether that woke anybody.
  bool set();

  // The same, but leaves it to the caller to resume the waiters.
  void set(ClaimedOffers& claimed);

  // Calls `action` under the lock and then sets it. Returns false if it was set already.
  template <class F>
  TRYST_INLINE bool set_after(F action) {
    if (!lock_unless_set()) return false;
    action();
    set_locked();
    return true;
  }

  // Calls `action`, and keeps the signal from being set meanwhile, unless it is set already.
  template <class F>
  void unless_set(F action) {
    if (!lock_unless_set()) return;
    action();
    unlock();
  }

  // For a job's end. They ignore and obey kills, respectively. Only the second is a safe point.
  void wait_shielded() noexcept;
  void wait(WaitKind kind);

 private:
  friend class SignalOffer;
  enum State : std::uint8_t { kClear, kLocked, kSet };
  struct Shards;

  TRYST_INLINE bool lock_unless_set() {
    State seen = kClear;
    if (state_.compare_exchange_strong(seen, kLocked, std::memory_order_acquire)) [[likely]] {
      return true;
    }
    return seen != kSet && lock_after_others();
  }

  bool lock_after_others();
  void set_locked();
  void set_for_many();
  void set_locked(ClaimedOffers& claimed);
  void unlock() { state_.store(kClear, std::memory_order_release); }
  void note_waiter(int worker);
  void set_shards(ClaimedOffers& claimed);
  void free_shards();

  std::atomic<State> state_{kClear};
  // How often one waiter came from another worker than the one before. Guarded by the lock.
  std::uint8_t last_worker_ = 0;
  std::uint8_t bounces_ = 0;
  OfferQueue<> offers_;
  // A signal that many workers keep waiting for, such as a stop event in everybody's choice, gets
  // a queue for each worker, so that they share no cache line.
  std::atomic<Shards*> shards_{nullptr};
};

class SignalOffer : public Offer {
 public:
  static constexpr bool kLocksToEnroll = true;

  // Unless it is given another kind, it is alone or queued, as it finds the signal.
  SignalOffer(Signal& signal, const char* description, const void* owner = nullptr)
      : signal_(signal), description_(description), owner_(owner) {}

  bool try_now() final {
    if (!signal_.is_set()) return false;
    note_read(&signal_);
    return true;
  }
  bool enroll() override;
  void withdraw() noexcept final;
  const char* describe() const final { return description_; }
  const void* waits_on() const final { return owner_; }
  const void* awaited_object() const override { return &signal_; }

 private:
  bool claim_once_set();

  Signal& signal_;
  const char* const description_;
  const void* const owner_;
  Signal* queue_ = nullptr;  // The signal or one of its shards.
};

}  // namespace tryst::internal
