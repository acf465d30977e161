// An event owns its channel, and a locked increment and decrement for each branch would double the
// cost of a select. So an event gives its count to its worker, for the next event to take.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

#include "tryst/gc/counted.h"
#include "tryst/runtime/list.h"
#include "tryst/sched/fiber/view.h"

namespace tryst::internal {

class SpareCounts final : public WorkerCache, public ListNode {
 public:
  TRYST_INLINE static void retain(Counted& object) {
    Slot* slot = slot_of(object);
    if (slot != nullptr && slot->spare > 0) [[likely]] {
      --slot->spare;
    } else {
      object.retain();
    }
  }

  TRYST_INLINE static void release(Counted& object) noexcept {
    Slot* slot = slot_of(object);
    if (slot != nullptr && slot->spare < kMostSpare && object.may_linger()) [[likely]] {
      ++slot->spare;
    } else {
      release_slowly(object);
    }
  }

  // Gives up a count on an object that may linger, and whose last handle this worker is about to
  // drop. If that handle counts with WithParked, both go at once, with no locked instruction.
  TRYST_INLINE static void park(Counted& object) noexcept {
    auto* cache = static_cast<SpareCounts*>(current_view().cache);
    if (cache == nullptr || cache->parked_ != nullptr) return park_slowly(object);
    cache->in_use_.store(true, std::memory_order_relaxed);
    cache->parked_ = &object;
  }

  struct WithParked : DirectCounts {
    TRYST_INLINE static void release(Counted& object) noexcept {
      auto* cache = static_cast<SpareCounts*>(current_view().cache);
      if (cache == nullptr || cache->parked_ != &object) return object.release();
      cache->parked_ = nullptr;
      object.release(2);
    }
  };

  // For a handle that is copied once, and dropped by both sides, as that for a reply is. The object
  // starts with a count parked, the copy takes it, and the first drop parks it again. So an
  // exchange on one worker takes no locked instruction.
  struct ForReplies {
    TRYST_INLINE static void retain(Counted& object) {
      auto* cache = static_cast<SpareCounts*>(current_view().cache);
      if (cache == nullptr || cache->parked_ != &object) return object.retain();
      cache->parked_ = nullptr;
    }

    TRYST_INLINE static void release(Counted& object) noexcept {
      auto* cache = static_cast<SpareCounts*>(current_view().cache);
      if (cache != nullptr && cache->parked_ == &object) {
        cache->parked_ = nullptr;
        object.release(2);
      } else if (object.may_linger() && !object.unique()) {
        park(object);
      } else {
        object.release();
      }
    }
  };

  // Flushes this worker's counts, and asks all others to. With `wait`, returns once each has, or is
  // found to be stuck away from safe points.
  static void flush_all(bool wait);

  // An object may no longer linger. Counts on it go now from this worker, and from each other at
  // its next safe point. Hold no spin lock.
  static void recall() noexcept;

  void flush() noexcept override;
  ~SpareCounts() override;

 private:
  static constexpr std::size_t kSlots = 256;
  static constexpr std::uint32_t kMostSpare = 1024;

  // With no spare count, `object` may dangle.
  struct Slot {
    Counted* object = nullptr;
    std::uint32_t spare = 0;
  };

  explicit SpareCounts(WorkerView& worker);

  TRYST_INLINE Slot& place_for(const Counted& object) {
    return slots_[reinterpret_cast<std::uintptr_t>(&object) / kCacheLine % kSlots];
  }

  TRYST_INLINE static Slot* slot_of(const Counted& object) {
    auto* cache = static_cast<SpareCounts*>(current_view().cache);
    if (cache == nullptr) return nullptr;
    Slot& slot = cache->place_for(object);
    return slot.object == &object ? &slot : nullptr;
  }

  static SpareCounts* of_this_worker() noexcept;
  static void park_slowly(Counted& object) noexcept;
  static void release_slowly(Counted& object) noexcept;

  WorkerView& worker_;
  std::atomic<bool> in_use_{false};
  bool slots_in_use_ = false;
  Counted* parked_ = nullptr;
  Slot slots_[kSlots];
};

template <class T>
using EventRef = Ref<T, SpareCounts>;

}  // namespace tryst::internal
