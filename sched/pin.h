// For code that must stay on one thread, or that no exception may leave.
//
//   void on_progress(void* log, int percent) noexcept {  // Called by a C library.
//     tryst::Pin pin;
//     static_cast<tryst::Channel<int>*>(log)->send(percent);
//   }
#pragma once

#include "tryst/sched/cancel.h"
#include "tryst/sched/fiber/fiber_state.h"

namespace tryst {

// While it lives, the fiber keeps its thread to itself, and no kill from outside is delivered. A
// wait blocks the thread, and other fibers go on elsewhere. Pins and Shields end in reverse order.
class [[nodiscard]] Pin {
 public:
  Pin();
  ~Pin();
  Pin(const Pin&) = delete;
  Pin& operator=(const Pin&) = delete;

 private:
  internal::FiberState& fiber_ = internal::current_fiber();
  internal::CancelLevel* const outer_ = fiber_.level;
  const bool was_pinned_ = (fiber_.duties & internal::FiberState::kIsPinned) != 0;
  Shield shield_;
};

}  // namespace tryst
