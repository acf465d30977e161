#pragma once

#include <cstddef>
#include <vector>

#include "tryst/runtime/clock.h"
#include "tryst/runtime/spin_lock.h"
#include "tryst/sched/offer.h"

namespace tryst::internal {

class TimerHeap;

// The clock that timers follow.
Nanos scheduler_now();

// Ready once scheduler_now() has reached the deadline.
class TimerOffer : public Offer {
 public:
  explicit TimerOffer(Nanos deadline = kForever) : deadline_(deadline) {
    set_wait_kind(WaitKind::kOutside);
  }
  void set_deadline(Nanos deadline) { deadline_ = deadline; }

  bool try_now() override;
  bool enroll() override;
  void withdraw() noexcept override;
  const char* describe() const override { return "a timer"; }
  bool is_external() const override { return deadline_ != kForever; }

 protected:
  // Sets the timer running, for enroll().
  void start();

 private:
  friend class TimerHeap;
  static constexpr std::size_t kFired = ~std::size_t{0};

  Nanos deadline_;
  TimerHeap* heap_ = nullptr;
  std::size_t position_ = kFired;  // Guarded by the heap's lock.
};

// The timers that were set on one worker. The worker fires them when it is idle or a slice ends;
// the monitor does when the worker is late. Thread-safe.
class alignas(kCacheLine) TimerHeap {
 public:
  void add(TimerOffer& timer);
  void remove(TimerOffer& timer);

  Nanos earliest() const { return earliest_; }

  // The caller is in no wait of its own.
  void fire_due() {
    if (earliest() != kForever) fire_until(scheduler_now());
  }
  void fire_until(Nanos now);

 private:
  void erase(std::size_t position);
  void settle(TimerOffer* timer, std::size_t position);

  SpinLock lock_;
  Relaxed<Nanos> earliest_{kForever};
  // A binary heap in which each timer knows its position, so that a losing one leaves at once.
  std::vector<TimerOffer*> heap_;
};

}  // namespace tryst::internal
