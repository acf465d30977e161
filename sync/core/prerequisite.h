// What after() can wait for: a future or an IVar.
#pragma once

#include <exception>
#include <utility>

#include "tryst/gc/counted.h"
#include "tryst/runtime/list.h"
#include "tryst/sched/fiber/signal.h"
#include "tryst/sched/fiber/task.h"

namespace tryst::internal {

class Prerequisite : public Counted {
 public:
  // Owns one count. The collector cannot see it, and so leaves the object alone.
  class Hold {
   public:
    explicit Hold(Prerequisite& object) : object_(&object) { object.retain(); }
    Hold(const Hold& other) : Hold(*other) {}
    Hold(Hold&& other) noexcept : object_(std::exchange(other.object_, nullptr)) {}
    ~Hold() { reset(); }

    Hold& operator=(Hold other) noexcept {
      std::swap(object_, other.object_);
      return *this;
    }

    void reset() noexcept {
      if (object_ != nullptr) std::exchange(object_, nullptr)->release();
    }

    // Both throw std::logic_error if it is empty.
    Prerequisite* operator->() const { return &**this; }
    Prerequisite& operator*() const {
      if (object_ == nullptr) throw_empty_handle();
      return *object_;
    }

   private:
    Prerequisite* object_;
  };

 protected:
  using Counted::Counted;

  // As `ready.set_after(action)` for its readiness(), and then moves its followers on.
  template <class F>
  TRYST_INLINE bool become_ready(Signal& ready, F action) {
    List<Task> released;
    const bool was_clear = ready.set_after([&] {
      action();
      released.append(followers_);
    });
    if (!released.empty()) [[unlikely]] {
      move_on(released);
    }
    return was_clear;
  }

 private:
  friend class FutureCore;

  virtual Signal& readiness() = 0;
  // Once it is ready.
  virtual std::exception_ptr failure() const { return nullptr; }
  // Whether a job that is yet to be made may be the one to make it ready.
  virtual bool is_variable() const { return true; }

  static void move_on(List<Task>& released) noexcept;

  List<Task> followers_;  // Futures that wait for it, under the lock of readiness().
};

// Opens the handles of futures and IVars.
struct PrerequisiteOf {
  template <class Handle>
  static auto get(const Handle& handle) -> decltype(static_cast<Prerequisite&>(*handle.state_)) {
    return *handle.state_;
  }
};

}  // namespace tryst::internal
