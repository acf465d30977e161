// A window in the server, for as long as this lives.
#pragma once

#include <string_view>
#include <vector>

#include "examples/viewer/toolkit/display.h"
#include "examples/viewer/toolkit/picture.h"

namespace toolkit {

class Surface {
 public:
  // A top-level window. With no title it is a pop-up, which the window manager leaves alone.
  Surface(Display& display, Rect frame, std::string_view title);
  // One inside `parent`, whose listener gets its events.
  Surface(const Surface& parent, Rect frame);
  Surface(const Surface&) = delete;
  ~Surface();

  Display& display() const { return display_; }
  const Listener& listener() const { return listener_; }
  Point screen_size() const;

  void move_to(Rect frame) const;

  // Waits until the server has drawn it, so that pictures cannot pile up before a slow one.
  void draw(Picture picture) const;

  // Copies the pixels at `from` to the window's corner. The promise is of the rectangles whose
  // source was covered or outside the window, which the caller must draw.
  tryst::Event<std::vector<Rect>> scroll(Rect from) const;

 private:
  Connection& connection() const { return display_.connection_; }
  void create(xcb_window_t parent, Rect frame, bool is_managed, std::uint32_t events) const;
  void show() const;

  Display& display_;
  const Listener listener_;
  const xcb_window_t id_ = connection().new_id();
};

}  // namespace toolkit
