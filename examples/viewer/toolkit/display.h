// A connection, and the fiber that turns the server's events into the input of top-level windows.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "examples/viewer/toolkit/connection.h"
#include "examples/viewer/toolkit/input.h"

namespace toolkit {

// Where the events of a top-level window go, and those of the windows inside it.
struct Listener {
  Input input;
  tryst::IVar<void> closed;
};

class Display {
 public:
  // Connects, and calls `application`. If the server goes, that is killed and this throws.
  static void run(const std::function<void(Display&)>& application);

  // The size of one character.
  Point cell() const { return cell_; }

 private:
  friend class Surface;

  struct Listing {
    xcb_window_t window;
    std::optional<Listener> listener;  // None once the window has gone.
  };

  struct Copy {
    std::uint32_t sequence;
    tryst::IVar<std::vector<Rect>> damage;
  };

  explicit Display(Connection& connection);

  void dispatch();
  void deliver(const xcb_generic_event_t& event);
  const Listener* listener_of(xcb_window_t window) const;
  void read_keymap();
  Key key_of(const xcb_key_press_event_t& press) const;
  void finish_copy(std::uint32_t sequence);

  Connection& connection_;
  // One of each serves all pictures, since each picture is sent in one piece.
  const xcb_gcontext_t context_ = connection_.new_id();
  const xcb_pixmap_t scratch_ = connection_.new_id();
  Point cell_;
  int ascent_ = 0;
  xcb_atom_t protocols_ = 0;
  xcb_atom_t delete_window_ = 0;

  // Each message is sent before the request that it is about, so it is there before any event.
  const tryst::Channel<Listing> listings_{tryst::unbounded};
  const tryst::Channel<Copy> copies_{tryst::unbounded};

  // Only the dispatching fiber's.
  std::map<xcb_window_t, Listener> listeners_;
  std::shared_ptr<const xcb_get_keyboard_mapping_reply_t> keymap_;
  std::vector<Rect> uncopied_;
};

}  // namespace toolkit
