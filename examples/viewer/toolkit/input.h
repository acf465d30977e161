// The three streams that a window gets from its parent.
#pragma once

#include <cstdint>
#include <optional>

#include "examples/viewer/toolkit/geometry.h"
#include "tryst/sync/channel.h"

namespace toolkit {

struct Mouse {
  enum Kind { kPress, kDrag, kRelease };
  enum Button { kNone, kLeft, kMiddle, kRight, kWheelUp, kWheelDown };

  Kind kind;
  int button;
  bool held;  // Some button was down already.
  Point at;
  Point on_screen;
};

struct Key {
  // As X numbers them. A character of Latin-1 is its own symbol.
  enum : std::uint32_t {
    kBackspace = 0xff08,
    kEnter = 0xff0d,
    kKeypadEnter = 0xff8d,
    kLeft = 0xff51,
    kUp,
    kRight,
    kDown
  };

  std::uint32_t symbol;
  bool control;
  Point at;  // The pointer.
};

// The window has lost its contents.
struct Control {
  std::optional<Point> new_size;
};

// A parent never waits for a child, so the two cannot deadlock. A child reads all three.
struct Input {
  tryst::Channel<Mouse> mouse{tryst::unbounded};
  tryst::Channel<Key> keys{tryst::unbounded};
  tryst::Channel<Control> control{tryst::unbounded};
};

}  // namespace toolkit
