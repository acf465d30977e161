// A fiber that ends with its owner, and so may borrow from it. Every fiber here is one. So the end
// of a window unwinds all that it started, down to its shell, and no widget is ever told to stop.
#pragma once

#include <functional>
#include <source_location>
#include <string>
#include <utility>

#include "tryst/sched/cancel.h"
#include "tryst/sync/fiber.h"
#include "tryst/sync/sync.h"

namespace toolkit {

class OwnedFiber : public tryst::Fiber {
 public:
  OwnedFiber(std::string name, std::function<void()> body,
             std::source_location origin = std::source_location::current())
      : Fiber(tryst::spawn({.name = std::move(name)}, std::move(body), origin)) {}
  OwnedFiber(const OwnedFiber&) = delete;

  ~OwnedFiber() {
    kill();
    const tryst::Shield shield;
    tryst::sync(end_event());
  }
};

}  // namespace toolkit
