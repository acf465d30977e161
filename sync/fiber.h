// Starting, joining and killing fibers.
//
//   tryst::Fiber parser = tryst::spawn({.name = "parser"}, [input] { parse(input); });
//   if (!tryst::poll(parser.join_event())) parser.kill();
//   parser.join();
#pragma once

#include <concepts>
#include <cstddef>
#include <source_location>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

#include "tryst/gc/collector.h"
#include "tryst/gc/daemon_record.h"
#include "tryst/gc/fiber_record.h"
#include "tryst/gc/tracer.h"
#include "tryst/sched/fiber/forked_child.h"
#include "tryst/sched/this_fiber.h"
#include "tryst/sync/base_event.h"

namespace tryst {

struct FiberOptions {
  std::string name = {};
  std::size_t stack_size = 0;  // 0 means Options::stack_size.
};

// What a fiber or a job can own and call.
template <class F>
concept Spawnable = std::invocable<std::decay_t<F>&> && std::constructible_from<std::decay_t<F>, F>;

namespace internal {

// In a catch block: whether the exception only tells a fiber, as its runtime ends, that another has
// gone before it.
bool is_echo_of_shutdown() noexcept;

template <class Record, class F>
class FiberOf final : public Record {
 public:
  template <class G>
  FiberOf(G&& function, std::source_location origin)
      : Record(origin), function_(std::forward<G>(function)) {}
  ~FiberOf() override {}

 private:
  void run() noexcept override {
    if constexpr (std::is_same_v<Record, DaemonRecord>) this->started = true;
    try {
      static_cast<void>(std::invoke(function_));
    } catch (const Killed&) {
    } catch (...) {
      if (!is_echo_of_shutdown()) this->fail(std::current_exception());
    }
    destroy_function();
    this->finish();
  }

  void destroy_function() noexcept override {
    if constexpr (!std::is_trivially_destructible_v<F>) {
      const CleanUpShield shield;
      function_.~F();
    }
  }

  void scan_function(Tracer& tracer) override { tracer.scan_object(function_); }

  union {
    F function_;
  };
};

class EndOffer : public SignalOffer {
 public:
  explicit EndOffer(FiberRecord& fiber)
      : SignalOffer(fiber.done, "a fiber's end", static_cast<Counted*>(&fiber)), fiber_(fiber) {}
  explicit EndOffer(const FiberRef& fiber) : EndOffer(*fiber) {}

  bool enroll() final {
    check_not_inherited(fiber_.done, fiber_.scheduler);
    return SignalOffer::enroll();
  }

  const void* awaited_object() const final { return &fiber_.runner(); }
  void result() {}

 protected:
  FiberRecord& fiber_;
};

class JoinOffer final : public EndOffer {
 public:
  using EndOffer::EndOffer;
  void result() { fiber_.joined(); }
};

}  // namespace internal

class Fiber;

namespace this_fiber {

// The calling fiber, if it was spawned or is a first fiber. Throws std::logic_error on a plain
// thread and in a job, which has no fiber of its own: docs/reference/fibers.md has the exceptions.
Fiber handle();

}  // namespace this_fiber

// Dropping the last handle leaves the fiber running.
class Fiber {
 public:
  Fiber() = default;

  // Rethrows what escaped the fiber, and returns normally if it was killed.
  TRYST_INLINE void join() const {
    internal::FiberRecord& record = *record_;
    const internal::FiberState* self = internal::current_view().fiber;
    if (self != nullptr && self->id == record.id) [[unlikely]] {
      throw_joins_itself();
    }
    internal::JoinOffer offer(record);
    internal::sync_offer(offer);
    offer.result();
  }

  auto join_event() const { return base_event<internal::JoinOffer>(record_); }

  // Ready once the fiber has ended, however it did. What escaped it is left for join() or on_error.
  auto end_event() const { return base_event<internal::EndOffer>(record_); }

  // The fiber throws Killed at its next safe point, or at once if it is blocked.
  void kill() const;

  FiberId id() const { return record_->id; }
  bool done() const { return record_->done.is_set(); }
  explicit operator bool() const { return static_cast<bool>(record_); }
  bool operator==(const Fiber&) const = default;

  template <class Record, class F>
  static Fiber start(F&& function, std::string_view name, std::size_t stack_size,
                     std::source_location origin) {
    auto* record =
        new internal::FiberOf<Record, std::decay_t<F>>(std::forward<F>(function), origin);
    try {
      record->start(name, stack_size);
    } catch (...) {
      record->discard();
      throw;
    }
    if constexpr (std::is_same_v<Record, internal::DaemonRecord>) internal::collect_if_due();
    return Fiber(record);
  }

 private:
  friend Fiber this_fiber::handle();

  [[noreturn]] static void throw_joins_itself();

  explicit Fiber(internal::FiberRecord* record) : record_(internal::FiberRef::adopt(record)) {}

  internal::FiberRef record_;
};

// Not a safe point. Throws std::bad_alloc if there is no room for another stack.
template <Spawnable F>
Fiber spawn(F&& function, std::source_location origin = std::source_location::current()) {
  return Fiber::start<internal::FiberRecord>(std::forward<F>(function), {}, 0, origin);
}

template <Spawnable F>
Fiber spawn(const FiberOptions& options, F&& function,
            std::source_location origin = std::source_location::current()) {
  return Fiber::start<internal::FiberRecord>(std::forward<F>(function), options.name,
                                             options.stack_size, origin);
}

// A fiber that is killed once it is blocked and nothing alive can wake it. Nothing but its own
// forks and crews may keep a reference or pointer into its stack or captures.
template <Spawnable F>
Fiber spawn_daemon(F&& function, std::source_location origin = std::source_location::current()) {
  return Fiber::start<internal::DaemonRecord>(std::forward<F>(function), {}, 0, origin);
}

template <Spawnable F>
Fiber spawn_daemon(const FiberOptions& options, F&& function,
                   std::source_location origin = std::source_location::current()) {
  return Fiber::start<internal::DaemonRecord>(std::forward<F>(function), options.name,
                                              options.stack_size, origin);
}

}  // namespace tryst
