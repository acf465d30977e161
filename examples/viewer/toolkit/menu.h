// A pop-up menu, as a fiber in a window's mouse stream.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "examples/viewer/toolkit/window.h"

namespace toolkit {

struct Choice {
  std::size_t item;
  Point at;  // Where the menu was called up.
};

// From now on `window` sees nothing of the right button: holding that shows `items`, and letting
// go on one is a choice. All else passes through.
class Menu {
 public:
  Menu(Window& window, std::vector<std::string> items);

  auto choice_event() const { return choices_.recv_event(); }

 private:
  void filter() const;
  void pop_up(const Mouse& press) const;

  const Surface& surface_;
  const std::vector<std::string> items_;
  const tryst::Channel<Mouse> to_window_{tryst::unbounded};
  const tryst::Channel<Mouse> from_parent_;
  const tryst::Channel<Choice> choices_;
  const OwnedFiber fiber_{"menu", [this] { filter(); }};
};

}  // namespace toolkit
