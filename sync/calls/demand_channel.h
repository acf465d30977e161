// A channel on which nothing is computed until a reader asks.
//
//   tryst::DemandChannel<Frame> frames;
//   tryst::spawn_daemon([frames] {
//     for (;;) frames.supply(render);
//   });
//   show(frames.recv());
#pragma once

#include <concepts>
#include <exception>
#include <functional>
#include <type_traits>

#include "tryst/sched/cancel.h"
#include "tryst/sync/calls/entry.h"
#include "tryst/sync/wrap.h"

namespace tryst {

// A shared handle.
template <class T>
  requires std::is_object_v<T>
class DemandChannel {
 public:
  // One reader's wish for one value. Answering it twice throws AlreadyFull.
  using Demand = Request<void, T>;

  // Commits when a producer takes the demand, and then waits for the value.
  auto recv_event() const { return entry_.call_event(); }
  T recv() const { return entry_.call(); }

  // Waits until a reader asks.
  auto demand_event() const { return entry_.accept_event(); }
  Demand demand() const { return entry_.accept(); }

  // Waits until a reader asks, and then gives it the result or the exception of `compute`.
  template <std::invocable F>
    requires std::convertible_to<std::invoke_result_t<F&>, T>
  auto supply_event(F compute) const {
    return demand_event().then([compute = std::move(compute)](const Demand& demand) mutable {
      try {
        demand.reply(std::invoke(compute));
      } catch (const Killed&) {
        throw;
      } catch (...) {
        demand.fail(std::current_exception());
      }
    });
  }

  template <std::invocable F>
    requires std::convertible_to<std::invoke_result_t<F&>, T>
  void supply(F&& compute) const {
    sync(supply_event([&] { return std::invoke(compute); }));
  }

  bool operator==(const DemandChannel&) const = default;

 private:
  Entry<void, T> entry_;
};

}  // namespace tryst
