#include "examples/viewer/toolkit/surface.h"

#include <algorithm>
#include <utility>

namespace toolkit {
namespace {

// X has no empty windows.
xcb_rectangle_t narrow(Rect rect) {
  return {static_cast<std::int16_t>(rect.corner.x), static_cast<std::int16_t>(rect.corner.y),
          static_cast<std::uint16_t>(std::max(rect.size.x, 1)),
          static_cast<std::uint16_t>(std::max(rect.size.y, 1))};
}

}  // namespace

Surface::Surface(Display& display, Rect frame, std::string_view title) : display_(display) {
  create(connection().screen().root, frame, !title.empty(),
         XCB_EVENT_MASK_STRUCTURE_NOTIFY | XCB_EVENT_MASK_KEY_PRESS | XCB_EVENT_MASK_BUTTON_PRESS |
             XCB_EVENT_MASK_BUTTON_RELEASE | XCB_EVENT_MASK_BUTTON_MOTION);
  connection().post([id = id_, name = latin1_of(title), protocols = display.protocols_,
                     delete_window = display.delete_window_](xcb_connection_t* wire) {
    xcb_change_property(wire, XCB_PROP_MODE_REPLACE, id, XCB_ATOM_WM_NAME, XCB_ATOM_STRING, 8,
                        static_cast<std::uint32_t>(name.size()), name.data());
    xcb_change_property(wire, XCB_PROP_MODE_REPLACE, id, protocols, XCB_ATOM_ATOM, 32, 1,
                        &delete_window);
  });
  show();
}

// It asks for no input, which therefore comes by way of the top-level window.
Surface::Surface(const Surface& parent, Rect frame)
    : display_(parent.display_), listener_(parent.listener_) {
  create(parent.id_, frame, true, XCB_EVENT_MASK_NO_EVENT);
  show();
}

Surface::~Surface() {
  const tryst::Shield shield;
  display_.listings_.send({id_, std::nullopt});
  connection().post([id = id_](xcb_connection_t* wire) { xcb_destroy_window(wire, id); });
}

void Surface::create(xcb_window_t parent, Rect frame, bool is_managed, std::uint32_t events) const {
  display_.listings_.send({id_, listener_});
  connection().post([=, id = id_, at = narrow(frame)](xcb_connection_t* wire) {
    const std::uint32_t values[] = {is_managed ? 0U : 1U, events | XCB_EVENT_MASK_EXPOSURE};
    xcb_create_window(wire, XCB_COPY_FROM_PARENT, id, parent, at.x, at.y, at.width, at.height, 0,
                      XCB_WINDOW_CLASS_INPUT_OUTPUT, XCB_COPY_FROM_PARENT,
                      XCB_CW_OVERRIDE_REDIRECT | XCB_CW_EVENT_MASK, values);
  });
}

void Surface::show() const {
  connection().post([id = id_](xcb_connection_t* wire) { xcb_map_window(wire, id); });
}

Point Surface::screen_size() const {
  return {connection().screen().width_in_pixels, connection().screen().height_in_pixels};
}

void Surface::move_to(Rect frame) const {
  connection().post([id = id_, at = narrow(frame)](xcb_connection_t* wire) {
    const std::int32_t values[] = {at.x, at.y, at.width, at.height};
    xcb_configure_window(wire, id,
                         XCB_CONFIG_WINDOW_X | XCB_CONFIG_WINDOW_Y | XCB_CONFIG_WINDOW_WIDTH |
                             XCB_CONFIG_WINDOW_HEIGHT,
                         values);
  });
}

// Requests copy all that they use: they may be sent after the window, and the display, have gone.
void Surface::draw(Picture picture) const {
  tryst::sync(connection().ask<xcb_get_input_focus_reply_t>(
      [picture = std::move(picture), id = id_, context = display_.context_,
       scratch = display_.scratch_, ascent = display_.ascent_,
       screen = connection().screen()](xcb_connection_t* wire) {
        const xcb_rectangle_t area = narrow(picture.area());
        xcb_create_pixmap(wire, screen.root_depth, scratch, screen.root, area.width, area.height);
        picture.render(wire, scratch, context, ascent);
        xcb_copy_area(wire, scratch, id, context, 0, 0, area.x, area.y, area.width, area.height);
        xcb_free_pixmap(wire, scratch);
        return xcb_get_input_focus(wire);  // The cheapest request that has a reply.
      }));
}

tryst::Event<std::vector<Rect>> Surface::scroll(Rect from) const {
  const tryst::IVar<std::vector<Rect>> damage;
  connection().post([damage, id = id_, at = narrow(from), context = display_.context_,
                     copies = display_.copies_](xcb_connection_t* wire) {
    const auto report_damage = [&](std::uint32_t on) {
      xcb_change_gc(wire, context, XCB_GC_GRAPHICS_EXPOSURES, &on);
    };
    report_damage(1);
    copies.send(
        {xcb_copy_area(wire, id, id, context, at.x, at.y, 0, 0, at.width, at.height).sequence,
         damage});
    report_damage(0);
  });
  return damage.get_event();
}

}  // namespace toolkit
