// A stock of permits, handed out first come, first served: a large request at the head of the queue
// holds back the small ones behind it. Semaphore and SharedMutex are both made of it.
#pragma once

#include <cstddef>

#include "tryst/runtime/spin_lock.h"
#include "tryst/sched/offer.h"

namespace tryst::internal {

class Permits;

class PermitOffer : public Offer {
 public:
  static constexpr bool kLocksToEnroll = true;

  PermitOffer(Permits& permits, std::ptrdiff_t wanted, const char* description)
      : permits_(permits), wanted_(wanted), description_(description) {}

  bool try_now() final;
  bool enroll() final;
  void withdraw() noexcept final;
  const char* describe() const final { return description_; }
  const void* awaited_object() const final { return &permits_; }

 private:
  friend class Permits;

  Permits& permits_;
  const std::ptrdiff_t wanted_;
  const char* const description_;
};

class Permits {
 public:
  explicit Permits(std::ptrdiff_t count) : count_(count) {}

  bool try_take(std::ptrdiff_t wanted);
  // Does nothing, and returns false, unless the stock is from `least` to `most` beforehand.
  bool give(std::ptrdiff_t given, std::ptrdiff_t least, std::ptrdiff_t most);
  std::ptrdiff_t count();

 private:
  friend class PermitOffer;

  bool is_next(std::ptrdiff_t wanted, const Offer* asker);
  void serve(ClaimedOffers& claimed);

  SpinLock lock_;
  std::ptrdiff_t count_;
  OfferQueue<PermitOffer> waiters_;
};

}  // namespace tryst::internal
