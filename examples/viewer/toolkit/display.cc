#include "examples/viewer/toolkit/display.h"

#include <string_view>
#include <utility>

#include "tryst/sync/speculate.h"

namespace toolkit {
namespace {

auto ask_atom(Connection& connection, std::string_view name) {
  return connection.ask<xcb_intern_atom_reply_t>([name](xcb_connection_t* wire) {
    return xcb_intern_atom(wire, 0, static_cast<std::uint16_t>(name.size()), name.data());
  });
}

template <class Event>
const Event& as(const xcb_generic_event_t& event) {
  return reinterpret_cast<const Event&>(event);
}

// Presses, releases and motions are laid out alike.
Mouse mouse_of(int type, const xcb_button_press_event_t& event) {
  constexpr int kButtons = XCB_BUTTON_MASK_1 | XCB_BUTTON_MASK_2 | XCB_BUTTON_MASK_3;
  Mouse mouse{Mouse::kDrag,
              Mouse::kNone,
              (event.state & kButtons) != 0,
              {event.event_x, event.event_y},
              {event.root_x, event.root_y}};
  if (type != XCB_MOTION_NOTIFY) {
    mouse.kind = type == XCB_BUTTON_PRESS ? Mouse::kPress : Mouse::kRelease;
    mouse.button = event.detail;
  }
  return mouse;
}

}  // namespace

void Display::run(const std::function<void(Display&)>& application) {
  Connection connection;
  const auto session = [&] {
    Display display(connection);
    const OwnedFiber dispatcher("dispatcher", [&] { display.dispatch(); });
    tryst::select(tryst::speculate([&] { application(display); }), dispatcher.join_event());
  };
  tryst::select(tryst::speculate(session), connection.loss_event());
}

// All three questions are on their way before the first answer is awaited.
Display::Display(Connection& connection) : connection_(connection) {
  const auto protocols = ask_atom(connection, "WM_PROTOCOLS");
  const auto delete_window = ask_atom(connection, "WM_DELETE_WINDOW");
  const auto metrics = connection.ask<xcb_query_font_reply_t>(
      [font = connection.new_id(), context = context_,
       root = connection.screen().root](xcb_connection_t* wire) {
        constexpr std::string_view kName = "fixed";  // Every server has it.
        xcb_open_font(wire, font, kName.size(), kName.data());
        const std::uint32_t values[] = {font, 0};
        xcb_create_gc(wire, context, root, XCB_GC_FONT | XCB_GC_GRAPHICS_EXPOSURES, values);
        return xcb_query_font(wire, font);
      });
  protocols_ = tryst::sync(protocols)->atom;
  delete_window_ = tryst::sync(delete_window)->atom;
  const auto font = tryst::sync(metrics);
  ascent_ = font->font_ascent;
  cell_ = {font->max_bounds.character_width, font->font_ascent + font->font_descent};
}

void Display::dispatch() {
  read_keymap();
  for (const Connection::News& event : connection_.news()) {
    while (const std::optional<Listing> listing = listings_.try_recv()) {
      listeners_.erase(listing->window);
      if (listing->listener) listeners_.emplace(listing->window, *listing->listener);
    }
    deliver(*event);
  }
}

const Listener* Display::listener_of(xcb_window_t window) const {
  const auto found = listeners_.find(window);
  return found != listeners_.end() ? &found->second : nullptr;
}

// Errors are dropped: they come of drawing in a window that somebody else has just destroyed.
void Display::deliver(const xcb_generic_event_t& event) {
  const int type = event.response_type & 0x7f;  // The top bit marks one that a client sent.
  if (type == XCB_BUTTON_PRESS || type == XCB_BUTTON_RELEASE || type == XCB_MOTION_NOTIFY) {
    const auto& press = as<xcb_button_press_event_t>(event);
    if (const Listener* to = listener_of(press.event)) to->input.mouse.send(mouse_of(type, press));
  } else if (type == XCB_KEY_PRESS) {
    const auto& press = as<xcb_key_press_event_t>(event);
    if (const Listener* to = listener_of(press.event)) to->input.keys.send(key_of(press));
  } else if (type == XCB_EXPOSE) {
    const auto& expose = as<xcb_expose_event_t>(event);
    const Listener* to = listener_of(expose.window);
    if (to != nullptr && expose.count == 0) to->input.control.send({});
  } else if (type == XCB_CONFIGURE_NOTIFY) {
    const auto& change = as<xcb_configure_notify_event_t>(event);
    const Point size{change.width, change.height};
    if (const Listener* to = listener_of(change.window)) to->input.control.send({size});
  } else if (type == XCB_DESTROY_NOTIFY) {
    const auto& destroyed = as<xcb_destroy_notify_event_t>(event);
    if (const Listener* to = listener_of(destroyed.window)) to->closed.try_put({});
  } else if (type == XCB_CLIENT_MESSAGE) {
    const auto& message = as<xcb_client_message_event_t>(event);
    if (message.type != protocols_ || message.data.data32[0] != delete_window_) return;
    if (const Listener* to = listener_of(message.window)) to->closed.try_put({});
  } else if (type == XCB_GRAPHICS_EXPOSURE) {
    const auto& lost = as<xcb_graphics_exposure_event_t>(event);
    uncopied_.push_back({{lost.x, lost.y}, {lost.width, lost.height}});
    if (lost.count == 0) finish_copy(event.full_sequence);
  } else if (type == XCB_NO_EXPOSURE) {
    finish_copy(event.full_sequence);
  } else if (type == XCB_MAPPING_NOTIFY) {
    read_keymap();
  }
}

// Any copy before it has failed with its window.
void Display::finish_copy(std::uint32_t sequence) {
  while (const std::optional<Copy> copy = copies_.try_recv()) {
    if (copy->sequence == sequence) return copy->damage.put(std::exchange(uncopied_, {}));
    copy->damage.put({});
  }
}

void Display::read_keymap() {
  const std::uint8_t first = connection_.setup().min_keycode;
  const auto count = static_cast<std::uint8_t>(connection_.setup().max_keycode - first + 1);
  keymap_ = tryst::sync(connection_.ask<xcb_get_keyboard_mapping_reply_t>(
      [=](xcb_connection_t* wire) { return xcb_get_keyboard_mapping(wire, first, count); }));
}

Key Display::key_of(const xcb_key_press_event_t& press) const {
  const int columns = keymap_->keysyms_per_keycode;
  const xcb_keysym_t* const row =
      xcb_get_keyboard_mapping_keysyms(keymap_.get()) +
      std::max(press.detail - connection_.setup().min_keycode, 0) * columns;
  const auto with = [&](int modifier) { return (press.state & modifier) != 0; };
  const int plain = with(XCB_MOD_MASK_5) && columns > 5 ? 4 : 0;  // AltGr.
  const bool locked = with(XCB_MOD_MASK_LOCK) && row[plain] >= 'a' && row[plain] <= 'z';
  const bool shifted = with(XCB_MOD_MASK_SHIFT) != locked && columns > 1 && row[plain + 1] != 0;
  return {
      row[plain + (shifted ? 1 : 0)], with(XCB_MOD_MASK_CONTROL), {press.event_x, press.event_y}};
}

}  // namespace toolkit
