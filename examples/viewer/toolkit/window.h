// A widget is a function that runs on a fiber of its own, for as long as its window is open.
//
//   void lamp(toolkit::Window window) {
//     for (bool lit = false;;) {
//       window.surface.draw(toolkit::Picture(window.area(), lit ? kYellow : kBlack));
//       tryst::select(window.input.keys.recv_event().then([&](toolkit::Key) { lit = !lit; }),
//                     toolkit::ignore(window.input.mouse), window.damage_event());
//     }
//   }
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "examples/viewer/toolkit/surface.h"
#include "tryst/sync/wrap.h"

namespace toolkit {

struct Window {
  const Surface& surface;
  Input input;
  Point size;

  Rect area() const { return {{}, size}; }
  Point cell() const { return surface.display().cell(); }

  // The control stream, for a widget with no children: all must be drawn again, at `size`.
  auto damage_event() {
    return input.control.recv_event().then(
        [this](const Control& control) { size = control.new_size.value_or(size); });
  }
};

struct Widget {
  std::string name;
  std::function<void(Window)> body;
};

template <class T>
auto ignore(const tryst::Channel<T>& stream) {
  return stream.recv_event().then([](const T&) {});
}

// Shows `widget` in a top-level window, until it returns or the user closes the window.
void show(Display& display, const std::string& title, Rect frame, const Widget& widget);

struct Row {
  Widget widget;
  int height = 0;  // 0 for the one that takes what is left.
};

// A router: windows above one another. Keys go to the one under the pointer, and so does the mouse,
// unless it is being dragged. It ends with the first of them.
Widget column(std::vector<Row> rows);

}  // namespace toolkit
